"""Puts the summary of a trace, the style sheet and the scripts into one HTML file."""

import json
from pathlib import Path
from string import Template
from typing import TextIO

from .reader import Trace
from .summary import summarise

SCRIPTS = ("charts.js", "frame_table.js", "page.js")


def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def write(trace: Trace, file: TextIO) -> None:
    # The trace's text enters the page only here. Without a "<" it cannot end its element.
    data = json.dumps(summarise(trace), separators=(",", ":")).replace("<", "\\u003c")
    file.write(Template(_source("page.html")).substitute(
        style=_source("page.css"), data=data, script="\n".join(map(_source, SCRIPTS))))
