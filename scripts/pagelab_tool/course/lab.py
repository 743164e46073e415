"""A lab: the parts of the kernel that a student writes, and the behaviours that earn points."""

import importlib
import json
import pkgutil
from dataclasses import dataclass, field
from pathlib import Path

from .. import VERSION, labs
from ..errors import Failure, UsageError
from .behaviours import Behaviour

RECORD, RECORD_FORMAT = "lab.json", 1
RECORD_LIMIT = 4096


@dataclass(frozen=True)
class Part:
    """A function whose body the student writes."""

    file: str
    function: str
    hint: str
    body: str = "MISSING();"  # What the starter has instead. It may serve the simplest case.


@dataclass(frozen=True)
class Lab:
    name: str
    summary: str
    order: int  # Its place in a course.
    behaviours: list[Behaviour]
    parts: list[Part] = field(default_factory=list)
    # Files that the student writes whole. Each starts as its namesake in labs/skeletons/.
    skeletons: list[str] = field(default_factory=list)
    # Files that would give the answer away, and that the kernel can do without.
    withheld: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[str]:
        """All that grading takes from a student's tree."""
        return list(dict.fromkeys([*(part.file for part in self.parts), *self.skeletons]))

    @property
    def points(self) -> int:
        return sum(behaviour.points for behaviour in self.behaviours)

    @property
    def handout(self) -> str:
        return f"docs/labs/{self.name}.md"


def all_labs() -> list[Lab]:
    found = [importlib.import_module(f"{labs.__name__}.{module.name}").LAB
             for module in pkgutil.iter_modules(labs.__path__)]
    return sorted(found, key=lambda lab: lab.order)


def find(name: str) -> Lab:
    for lab in all_labs():
        if lab.name == name:
            return lab
    raise UsageError(f"unknown lab '{name}'; choose from "
                     f"{', '.join(lab.name for lab in all_labs())}")


def record_of(lab: Lab) -> str:
    return json.dumps({"format": RECORD_FORMAT, "lab": lab.name, "pagelab": VERSION}) + "\n"


def recorded_in(tree: Path) -> str | None:
    """The lab that a tree was started for, or None if `lab start` did not make it."""
    path = tree / RECORD
    if path.is_symlink() or not path.is_file():
        return None
    try:
        with open(path, "rb") as file:
            record = json.loads(file.read(RECORD_LIMIT))
        version, name = record["format"], record["lab"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Failure(f"{path} is damaged") from None
    if version != RECORD_FORMAT:
        raise Failure(f"{path} is of another format than {RECORD_FORMAT}, which this pagelab reads")
    return str(name)
