#!/bin/sh
# Gradescope runs this once, as root, to make the image that grades every submission.
set -eu
cd "$(dirname "$0")"
mkdir pagelab
tar -xf pagelab-*.tar.gz -C pagelab --strip-components=1
sh pagelab/scripts/install-deps run
make -C pagelab install PREFIX="$PWD/installed"
