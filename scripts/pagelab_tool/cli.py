"""Picks the command, parses its options, and turns every failure into one line and a status."""

import argparse
import importlib
import os
import signal
import sys
from types import FrameType, ModuleType
from typing import NoReturn

from . import VERSION, errors
from .errors import Failure, UsageError

EXAMPLES = """\
examples:
  pagelab refs --policy fifo,lru,opt --frames 3 "7 0 1 2 0 3 0 4"
  pagelab run --frames 256 --add lines.txt:/lines.txt -- sort /lines.txt
  pagelab thrash -o thrashing.png

`pagelab COMMAND --help` describes one command; `pagelab --version` prints the version."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)

    def option_names(self) -> list[str]:
        return [action.option_strings[-1] for action in self._actions
                if action.option_strings and action.help != argparse.SUPPRESS]


def command_names() -> list[str]:
    files = os.listdir(os.path.join(os.path.dirname(__file__), "commands"))
    return sorted(name[:-3] for name in files if name.endswith(".py") and name[0].isalpha())


def load(name: str) -> ModuleType:
    if name not in command_names():
        raise UsageError(f"unknown command '{name}'; choose from {', '.join(command_names())}")
    return importlib.import_module(f".commands.{name}", __package__)


def print_help() -> None:
    print("usage: pagelab COMMAND [options]\n")
    print("Runs programs and experiments on a small kernel whose subject is paging.\n\ncommands:")
    for name in command_names():
        summary = (load(name).__doc__ or "").strip().partition("\n")[0]
        print(f"  {name:8} {summary}")
    print(f"\n{EXAMPLES}")


def parse(name: str, command: ModuleType, words: list[str]) -> argparse.Namespace:
    examples = getattr(command, "EXAMPLES", "").strip("\n")
    if examples and not examples.lower().startswith("example"):
        examples = f"examples:\n{examples}"
    parser = Parser(prog=f"pagelab {name}", description=command.__doc__, epilog=examples,
                    formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
    command.add_arguments(parser)

    # argparse would drop a program's own "--", so it never sees the program's words.
    program = None
    if parser.get_default("program") is not None and "--" in words:
        split = words.index("--")
        words, program = words[:split], words[split + 1:]
    args, unknown = parser.parse_known_args(words)
    if unknown and unknown[0].startswith("-"):
        raise UsageError(f"unknown option '{unknown[0]}'; "
                         f"{name} takes {', '.join(parser.option_names())}")
    if unknown:
        raise UsageError(f"unexpected argument '{unknown[0]}'; see `pagelab {name} --help`")
    if program is not None:
        args.program = [*args.program, "--", *program] if args.program else program
    return args


def dispatch(words: list[str]) -> int:
    if not words:
        raise UsageError(f"name a command: {', '.join(command_names())}; or try --help")
    name, *rest = words
    if name == "help" and rest:
        name, rest = rest[0], ["--help"]
    if name in ("-h", "--help", "help"):
        print_help()
        return 0
    if name == "--version":
        print(f"pagelab {VERSION}")
        return 0
    command = load(name)
    return int(command.main(parse(name, command, rest)) or 0)


def stop(number: int, _frame: FrameType | None) -> None:
    errors.interrupted.set()
    raise SystemExit(128 + number)


def fill_closed_streams() -> None:
    """Opens /dev/null as any of descriptors 0 to 2 that is closed, before a disk image gets it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        name = ("stdin", "stdout", "stderr")[descriptor]
        setattr(sys, name, open(descriptor, "w" if descriptor else "r"))
    os.close(descriptor)


def main(words: list[str]) -> int:
    fill_closed_streams()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, stop)
    try:
        try:
            return dispatch(words)
        finally:
            sys.stdout.flush()
    except Failure as failure:
        errors.say(str(failure))
        return failure.status
    except OSError as error:
        # Python flushes stdout once more as it exits, and would complain if that failed again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        cause = error.strerror or str(error)
        errors.say(f"{error.filename}: {cause}" if error.filename else cause)
        return 1
