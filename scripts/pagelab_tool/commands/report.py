"""Draw a --trace file as one HTML page, or convert it for Perfetto.

The page needs no network. It shows pages against time, the fault rate, each process's resident and
working set, suspensions, and a frame table to step through. The trace may be gzipped.
"""

import argparse
import os
from pathlib import Path

from .. import options
from ..errors import UsageError, say
from ..report import page, perfetto
from ..report.reader import Trace

EXAMPLES = """\
  pagelab run --frames 64 --disk-latency 1 --trace run.jsonl -- workload phases 100
  pagelab report run.jsonl -o run.html
  pagelab report run.jsonl -o run.json         (open it at ui.perfetto.dev)
"""

WRITERS = {".html": page.write, ".htm": page.write, ".json": perfetto.write}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", type=options.file_name,
                        help="the file that `pagelab run --trace` wrote; - is stdin")
    parser.add_argument("-o", "--output", metavar="FILE", type=options.file_name, required=True,
                        help="FILE.html for the page, FILE.json for Perfetto")


def main(args: argparse.Namespace) -> int:
    write = WRITERS.get(Path(args.output).suffix.lower())
    if not write:
        raise UsageError(f"cannot tell what to write to {args.output}; "
                         "end its name in .html for a page, or in .json for Perfetto")
    try:
        source = open(0 if args.trace == "-" else args.trace, "rb")
    except OSError as error:
        raise UsageError(f"cannot read {args.trace}: {error.strerror}") from None

    # The output gets its name only when it is whole, so a bad trace destroys nothing.
    output = Path(os.path.realpath(args.output))
    draft = output.with_name(f".pagelab-report-{os.getpid()}")
    with source:
        if output.exists() and os.path.samestat(output.stat(), os.fstat(source.fileno())):
            raise UsageError(f"-o {args.output} would overwrite the trace")
        if output.exists() and not output.is_file():
            raise UsageError(f"cannot write {args.output}: it is not a regular file")
        trace = Trace("stdin" if args.trace == "-" else args.trace, source)
        try:
            file = open(draft, "x", encoding="utf-8")
        except OSError as error:
            raise UsageError(f"cannot write {args.output}: {error.strerror}") from None
        try:
            with file:
                write(trace, file)
            draft.replace(output)
        finally:
            draft.unlink(missing_ok=True)
    if trace.unknown_event:
        say(f"{trace.name}: unknown events are left out, such as {trace.unknown_event}")
    if not trace.is_complete:
        say(f"{trace.name} is cut off before the end of the run; {args.output} shows what there is")
    return 0
