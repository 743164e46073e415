"""Small images with one of everything, for the ext2 fuzzer: ext2_images.py FOLDER."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pagelab_tool import build

GEOMETRIES = {"1k": ["-b", "1024", "-I", "128", "-g", "256"], "4k": ["-b", "4096", "-I", "256"]}


def fill(tree):
    (tree / "a/b/empty").mkdir(parents=True)
    (tree / "small").write_bytes(b"s" * 100)
    (tree / "a/indirect").write_bytes(b"i" * 60_000)
    with open(tree / "a/b/sparse", "wb") as file:
        for offset in (0, 300_000, 5_000_000, 70_000_000):
            file.seek(offset)
            file.write(b"h" * 10)
    os.link(tree / "small", tree / "a/hard")
    os.mkfifo(tree / "fifo")
    (tree / "fast").symlink_to("a/indirect")
    (tree / "slow").symlink_to("./" * 50 + "small")
    (tree / "loop").symlink_to("loop")
    for number in range(12):
        (tree / "a/b" / f"{number:x<100}").touch()


def make(folder):
    """Returns the images. Their times and identifiers are fixed."""
    environment = {"E2FSPROGS_FAKE_TIME": "946684800"}
    uuid = "70616765-6c61-4200-8000-000000000002"
    images = []
    with tempfile.TemporaryDirectory() as tree:
        fill(Path(tree))
        for path in (Path(tree), *Path(tree).rglob("*")):
            os.utime(path, (0, 0), follow_symlinks=False)
        for name, options in GEOMETRIES.items():
            image = Path(folder, f"ext2-{name}.img")
            image.unlink(missing_ok=True)
            for command in (["mke2fs", "-q", "-t", "ext2", "-N", "64", "-U", uuid, "-d", tree,
                             "-E", f"hash_seed={uuid}", *options, image, "600k"],
                            ["debugfs", "-w", "-R", f"ea_set /small user.note {'n' * 200}", image]):
                subprocess.run([build.tool(command[0]), *command[1:]], env=environment, check=True,
                               capture_output=True)
            images.append(image)
    return images


if __name__ == "__main__":
    make(sys.argv[1])
