"""The first steps of a run, for the frame table that the page steps through.

Any physical frame can hold a user's page, so over time more of them appear than --frames allows at
once. The table therefore has cells, as on a blackboard: a page takes the cell that its frame last
had, or else any empty one.
"""

from typing import Any

from .reader import Event

MOST_STEPS, MOST_CELLS = 10_000, 512
ARRIVALS, DEPARTURES = ("fault", "load", "read_ahead"), ("evict", "free")
STEPS = (*ARRIVALS, *DEPARTURES, "write_back", "refused")


class FrameTable:
    def __init__(self) -> None:
        self.is_full = False
        self._steps: list[list[object]] = []
        self._occupied: dict[int, int] = {}  # The cell of each frame that holds a page.
        self._empty: dict[int, int] = {}  # The cell that a free frame had.

    def _take_cell(self, frame: int) -> None:
        if frame in self._empty:
            self._occupied[frame] = self._empty.pop(frame)
        elif self._empty:
            self._occupied[frame] = self._empty.pop(next(iter(self._empty)))
        elif len(self._occupied) < MOST_CELLS:
            self._occupied[frame] = len(self._occupied)
        else:
            self.is_full = True

    def note(self, event: Event) -> None:
        name = event["event"]
        if name not in STEPS:
            return
        frame = None if name == "refused" else event["frame"]
        self.is_full = len(self._steps) == MOST_STEPS
        if name in ARRIVALS and frame is not None and frame not in self._occupied:
            self._take_cell(frame)
        if self.is_full:
            return
        cell = None if frame is None else self._occupied.get(frame)
        if name in DEPARTURES and frame in self._occupied:
            self._empty[frame] = self._occupied.pop(frame)

        step = [event["ns"], name, event["pid"], frame, cell]
        if name in ("fault", "refused"):
            step += [event["address"], event["access"], event.get("kind"), event.get("wait_ns")]
        elif name in ARRIVALS:
            step += [event.get("address") or f"{event['index']} of file {event['store']}"]
        else:
            step += [event.get("slot")]
        self._steps.append(step)

    def describe(self) -> dict[str, Any]:
        return {"cells": len(self._occupied) + len(self._empty), "steps": self._steps,
                "isWhole": not self.is_full}
