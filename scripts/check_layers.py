"""Checks that each folder of the kernel includes only itself and the folders below it.

Replacement policies are held to less, because the simulator compiles them too.
Usage: check_layers.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ["boot/", "sys/", "fs/", "mm/", "drivers/", "kernel/"]  # From the top down.
SHARED = ("user/include/",)
POLICY_FOLDERS = ("mm/policy/", "mm/replace/")
POLICY_MAY_INCLUDE = (*POLICY_FOLDERS, "kernel/list.h")
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def problems(root: Path) -> Iterator[str]:
    for depth, layer in enumerate(LAYERS):
        for path in sorted((root / layer).rglob("*.[chS]")):
            name = path.relative_to(root).as_posix()
            allowed = (POLICY_MAY_INCLUDE if name.startswith(POLICY_FOLDERS)
                       else (*LAYERS[depth:], *SHARED))
            for number, line in enumerate(path.read_text().splitlines(), 1):
                match = INCLUDE.match(line)
                if not match or (match[1] == "<" and not (root / match[2]).exists()):
                    continue
                if ".." in match[2] or not match[2].startswith(allowed):
                    yield f"{name}:{number}: includes {match[2]}; it may use {' '.join(allowed)}"


if __name__ == "__main__":
    found = list(problems(Path(sys.argv[1] if sys.argv[1:] else ".")))
    sys.exit("\n".join(found) or None)
