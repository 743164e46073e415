"""The kinds of behaviour that a lab gives points for.

Each is one `pagelab` command, made from the seed, and a judgement of what that command printed.
Programs run in repeatable mode, so a mark does not depend on how busy the grader's machine is.
"""

import json
import random
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import counts

SMALL_LATENCY = "0.1"
SIGNAL_BASE = 128


@dataclass(frozen=True)
class Observation:
    """What came of a command."""

    status: int
    stdout: str
    stderr: str
    stats: dict[str, Any]
    stopped: str | None  # Why the grader ended it, if it did.

    def complaint(self) -> str:
        """The line that best says what went wrong."""
        if self.stopped:
            return self.stopped
        lines = self.stderr.strip().splitlines()
        ours = [line.removeprefix("pagelab: ") for line in lines if line.startswith("pagelab: ")]
        if lines:  # A program that fails says why itself. After a crash the log comes first.
            return ours[-1] if ours and self.status != 1 else lines[0].removeprefix("pagelab: ")
        if self.status > SIGNAL_BASE:
            return f"the program was ended by signal {self.status - SIGNAL_BASE}"
        return f"the program ended with status {self.status}"


@dataclass(frozen=True)
class Mismatch:
    expected: str
    happened: str
    command: list[str] | None = None  # One that shows it better than the behaviour's own.


@dataclass(frozen=True)
class Behaviour(ABC):
    name: str
    points: int

    @abstractmethod
    def command(self, seed: int) -> list[str]:
        """The words after `pagelab`."""

    @abstractmethod
    def expectation(self, seed: int) -> str:
        """What a right kernel does."""

    @abstractmethod
    def judge(self, seed: int, seen: Observation) -> Mismatch | None:
        """None if the points are earned."""

    def targets(self) -> list[str]:
        """What make must build for the command, beside what pagelab builds by itself."""
        return []

    def chance(self, seed: int) -> random.Random:
        return random.Random(f"{seed} {self.name}")


def _clean_exit(expected: str, seen: Observation) -> Mismatch | None:
    if seen.stopped or seen.status != 0 or not seen.stats:
        return Mismatch(expected, seen.complaint())
    frames, slots = seen.stats.get("leaked_frames"), seen.stats.get("leaked_swap_slots")
    if frames != 0 or slots != 0:
        return Mismatch("every frame and swap slot is free at power-off",
                        f"{frames} frames and {slots} slots have leaked")
    return None


@dataclass(frozen=True)
class Cases(Behaviour):
    """Cases of a self-checking program in tests/programs/ pass."""

    program: str
    cases: list[str]
    frames: int | None = None
    options: str = ""

    def targets(self) -> list[str]:
        return [f"build/tests/{self.program}"]

    def command(self, seed: int) -> list[str]:
        few = self.frames is not None
        return ["run", "--disk-latency", SMALL_LATENCY, *self.options.split(),
                *(["--frames", str(self.frames)] if few else []), "--", f"./{self.targets()[0]}",
                f"SEED={seed}", *([f"FRAMES={self.frames}"] if few else []), *self.cases]

    def expectation(self, seed: int, cases: list[str] | None = None) -> str:
        return f"tests/programs/{self.program}.c passes {', '.join(cases or self.cases)}"

    def judge(self, seed: int, seen: Observation) -> Mismatch | None:
        failed = [case for case in self.cases if f"ok {case}" not in seen.stdout.splitlines()]
        if failed:
            return Mismatch(self.expectation(seed, failed[:1]), seen.complaint())
        return _clean_exit("the kernel passes its audit and powers off", seen)


@dataclass(frozen=True)
class Bound:
    """Limits on one of the counters of --stats, or on cpu_busy, which is in percent."""

    counter: str
    least: int = 0
    most: int | None = None

    def __str__(self) -> str:
        if self.most is None:
            return f"{self.counter} at least {self.least}"
        return f"{self.counter} " + (f"{self.least}" if self.least == self.most
                                     else f"from {self.least} to {self.most}")

    def value(self, stats: dict[str, Any]) -> int:
        if self.counter == "cpu_busy":
            return 100 - 100 * int(stats["idle_ns"]) // int(stats["elapsed_ns"])
        return int(stats[self.counter])


@dataclass(frozen=True)
class Run:
    words: str  # After `pagelab run`.
    bounds: list[Bound]


@dataclass(frozen=True)
class Counters(Behaviour):
    """A program of /bin succeeds, and the kernel's counters stay within bounds."""

    make_run: Callable[[random.Random], Run]

    def command(self, seed: int) -> list[str]:
        return ["run", *self.make_run(self.chance(seed)).words.split()]

    def expectation(self, seed: int) -> str:
        bounds = self.make_run(self.chance(seed)).bounds
        return f"the program succeeds, with {' and '.join(map(str, bounds))}"

    def judge(self, seed: int, seen: Observation) -> Mismatch | None:
        if mismatch := _clean_exit(self.expectation(seed), seen):
            return mismatch
        for bound in self.make_run(self.chance(seed)).bounds:
            value = bound.value(seen.stats)
            if value < bound.least or (bound.most is not None and value > bound.most):
                run, *rest = self.command(seed)
                return Mismatch(str(bound), f"{bound.counter} was {value}",
                                [run, "--stats", "-", *rest])
        return None


@dataclass(frozen=True)
class Counts(Behaviour):
    """On a seeded reference string, `pagelab refs` gives exactly the counts of the textbook."""

    policy: str
    measures: list[str]  # Keys of --json.
    sizes: range = range(3, 9)
    size_option: str = "frames"
    write_share: float = 0.0
    length: int = 60

    def string(self, seed: int) -> str:
        """Localities of a few pages, with stray references among them."""
        chance, pages = self.chance(seed), range(self.sizes.stop + 3)
        string: list[int] = []
        while len(string) < self.length:
            locality = chance.sample(pages, chance.randint(2, 5))
            string += [chance.choice(locality if chance.random() < 0.7 else pages)
                       for _ in range(chance.randint(6, 14))]
        return " ".join(f"{page}:w" if chance.random() < self.write_share else str(page)
                        for page in string[:self.length])

    def _refs(self, seed: int, sizes: str) -> list[str]:
        return ["refs", "--policy", self.policy, f"--{self.size_option}", sizes, self.string(seed)]

    def command(self, seed: int) -> list[str]:
        return [*self._refs(seed, f"{self.sizes[0]}-{self.sizes[-1]}"), "--json"]

    def expected(self, seed: int) -> list[counts.Counts]:
        return [counts.expected(self.policy, size, self.string(seed)) for size in self.sizes]

    def expectation(self, seed: int) -> str:
        return "; ".join(f"{key} {', '.join(f'{row[key]:.4g}' for row in self.expected(seed))}"
                         for key in self.measures)

    def judge(self, seed: int, seen: Observation) -> Mismatch | None:
        rows = re.findall(r"^\{.*\}$", seen.stdout, re.MULTILINE)
        if seen.stopped or seen.status != 0 or len(rows) != len(self.sizes):
            return Mismatch(self.expectation(seed), seen.complaint())
        for size, wanted, row in zip(self.sizes, self.expected(seed), map(json.loads, rows)):
            for key in self.measures:
                if abs(row[key] - wanted[key]) > 0.5 / self.length:
                    return Mismatch(f"{key} {wanted[key]:.4g} with --{self.size_option} {size}",
                                    f"{key} {row[key]:.4g}", self._refs(seed, str(size)))
        return None
