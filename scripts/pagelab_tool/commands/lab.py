"""List the labs, or make a student's starting tree for one.

The tree is the real kernel with the lab's functions emptied. It has the handout, builds by itself,
and `make test` in it grades the work. DIR must be new or empty. docs/teaching.md says more.
"""

import argparse
from pathlib import Path

from .. import errors, options
from ..course import lab, starter
from ..errors import UsageError

EXAMPLES = """\
  pagelab lab list
  pagelab lab start clock ~/clock-lab
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pagelab lab list\n       pagelab lab start NAME DIR"
    parser.add_argument("action", nargs="?", type=options.choice("list", "start"),
                        metavar="list|start")
    parser.add_argument("name", nargs="?", metavar="NAME", help="a lab that `list` shows")
    parser.add_argument("folder", nargs="?", metavar="DIR", type=options.file_name,
                        help="where the tree is to be")


def main(args: argparse.Namespace) -> int:
    if args.action == "list" and args.name is None:
        labs = lab.all_labs()
        width = max(len(each.name) for each in labs)
        for each in labs:
            print(f"{each.name:{width}}  {each.summary}")
    elif args.action == "start" and args.folder:
        chosen = lab.find(args.name)
        starter.start(chosen, Path(args.folder))
        errors.say(f"started; read {Path(args.folder, chosen.handout)}")
    else:
        raise UsageError("say `pagelab lab list` or `pagelab lab start NAME DIR`")
    return 0
