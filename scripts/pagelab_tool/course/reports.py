"""Grades as text, as Gradescope's results.json, as JUnit XML and as CSV."""

import csv
import io
import json
import os
import shlex
import textwrap
from xml.etree import ElementTree

from .grader import Grade, Mark, plain
from .lab import Lab


def _explanation(mark: Mark, tree: str | None = None) -> str:
    go_there = f"cd {plain(shlex.quote(os.path.abspath(tree)))} && " if tree else ""
    happened = mark.happened.replace("\n", "\n" + " " * len("reproduce: "))
    return f"expected:  {mark.expected}\nhappened:  {happened}\nreproduce: {go_there}{mark.command}"


def as_text(lab: Lab, seed: int, grades: list[Grade]) -> str:
    blocks = []
    for grade in grades:
        lines = [f"{plain(grade.tree)}: {grade.points}/{lab.points} in {lab.name}, seed {seed}",
                 *(f"  note: {note}" for note in grade.notes)]
        for mark in grade.marks:
            score = f"{mark.points}/{mark.behaviour.points}"
            lines.append(f"  {'ok' if mark.passed else 'FAIL':4} {score:>5}  {mark.behaviour.name}")
            if not mark.passed:
                tree = None if grade.tree == "." else grade.tree
                lines.append(textwrap.indent(_explanation(mark, tree), " " * 7))
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def as_gradescope(lab: Lab, seed: int, grades: list[Grade]) -> str:
    """The format is for one submission. With more, each test's name begins with its tree."""
    def whose(grade: Grade) -> str:
        return f"{plain(grade.tree)}: " if len(grades) > 1 else ""

    notes = [whose(grade) + note for grade in grades for note in grade.notes]
    return json.dumps({
        "score": sum(grade.points for grade in grades),
        "output": "\n".join([f"The {lab.name} lab, graded with --seed {seed}.", *notes]),
        "output_format": "text", "test_output_format": "text", "test_name_format": "text",
        "tests": [{"name": whose(grade) + mark.behaviour.name, "score": mark.points,
                   "max_score": mark.behaviour.points, "visibility": "visible",
                   "status": "passed" if mark.passed else "failed",
                   "output": "" if mark.passed else _explanation(mark)}
                  for grade in grades for mark in grade.marks]}, indent=2) + "\n"


def as_junit(lab: Lab, seed: int, grades: list[Grade]) -> str:
    def totals(marks: list[Mark]) -> dict[str, str]:
        return {"tests": str(len(marks)), "errors": "0",
                "failures": str(sum(not mark.passed for mark in marks))}

    add = ElementTree.SubElement
    every_mark = [mark for grade in grades for mark in grade.marks]
    root = ElementTree.Element("testsuites", totals(every_mark), name=lab.name)
    for grade in grades:
        suite = add(root, "testsuite", totals(grade.marks), name=plain(grade.tree))
        properties = add(suite, "properties")
        for name, value in (("seed", seed), ("score", grade.points), ("max_score", lab.points)):
            add(properties, "property", name=name, value=str(value))
        for mark in grade.marks:
            case = add(suite, "testcase", name=mark.behaviour.name, classname=plain(grade.tree))
            if not mark.passed:
                add(case, "failure", message=mark.happened).text = _explanation(mark)
        if grade.notes:
            add(suite, "system-out").text = "\n".join(grade.notes)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _cell(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula. A quote makes it text."""
    return f"'{plain(text)}" if text.lstrip().startswith(("=", "+", "-", "@")) else plain(text)


def as_csv(lab: Lab, seed: int, grades: list[Grade]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["tree", "lab", "seed", "score", "max_score",
                     *(behaviour.name for behaviour in lab.behaviours), "notes"])
    for grade in grades:
        writer.writerow([_cell(grade.tree), lab.name, seed, grade.points, lab.points,
                         *(mark.points for mark in grade.marks), _cell(". ".join(grade.notes))])
    return text.getvalue()
