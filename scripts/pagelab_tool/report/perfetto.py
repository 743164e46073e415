"""Writes a trace in the Trace Event Format, which ui.perfetto.dev and chrome://tracing open.

A process has a track of paging events, on which a major fault lasts as long as it waited; a track
of suspensions; and counters for its resident set, working set and quota.
"""

import json
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from .reader import Event, Trace, readable_name

NS_PER_US = 1000  # The format counts in microseconds.
SUSPENSION_TRACK = 1 << 22  # Added to the process ID, it gives a thread ID that nobody has.
BATCH = 100  # Events to a line: encoding them one by one takes twice as long.
COUNTERS = {"resident": "resident set", "working_set": "working set", "quota": "quota"}


def _label(what: str, pid: int, track: int, name: str) -> Event:
    return {"ph": "M", "name": what, "pid": pid, "tid": track, "args": {"name": name}}


def _suspension(pid: int, start: int, end: int) -> Event:
    return {"ph": "X", "name": "suspended", "pid": pid, "tid": pid + SUSPENSION_TRACK,
            "ts": start / NS_PER_US, "dur": max(end - start, 0) / NS_PER_US}


def _convert(trace: Trace) -> Iterator[Event]:
    names = {0: "kernel"}
    suspended: dict[int, int] = {}
    ever_suspended = set()
    now = 0
    for event in trace:
        name, now, pid = event.pop("event"), event.pop("ns"), event.pop("pid")
        if name == "sample":
            for key, title in COUNTERS.items():
                if key in event:
                    yield {"ph": "C", "name": title, "pid": pid, "ts": now / NS_PER_US,
                           "args": {"pages": event[key]}}
            continue
        if name in ("start", "name"):
            names[pid] = event["name"] = readable_name(event["name"])
        elif name == "suspend":
            suspended[pid] = now
            ever_suspended.add(pid)
        elif name in ("resume", "exit") and pid in suspended:
            yield _suspension(pid, suspended.pop(pid), now)

        wait = min(event.get("wait_ns", 0), now) if name == "fault" else 0
        if name == "fault":
            name = f"{'major' if 'wait_ns' in event else 'minor'} fault: {event['kind']}"
        shape = {"ph": "X", "dur": wait / NS_PER_US} if wait else {"ph": "i", "s": "t"}
        yield {**shape, "name": name, "pid": pid, "tid": pid, "ts": (now - wait) / NS_PER_US,
               "args": event}

    for pid, start in suspended.items():
        yield _suspension(pid, start, now)
    for pid, name in names.items():
        yield _label("process_name", pid, pid, name)
        yield _label("thread_name", pid, pid, "paging")
    for pid in sorted(ever_suspended):
        yield _label("thread_name", pid, pid + SUSPENSION_TRACK, "load control")


def write(trace: Trace, file: TextIO) -> None:
    encode = json.JSONEncoder(separators=(",", ":")).encode
    file.write(f'{{"displayTimeUnit":"ns","otherData":{encode(trace.header)},"traceEvents":[')
    events, separator = _convert(trace), "\n"
    while batch := list(islice(events, BATCH)):
        file.write(separator + encode(batch)[1:-1])
        separator = ",\n"
    file.write("\n]}\n")
