#!/bin/sh
# usage: run_released.sh BUILD RELEASED
# Installs into a scratch folder, then builds and runs a program written for an earlier release.
# The program is given RELEASED, an absolute path, for the maps that lie there.
set -eu
if [ ! -d "$2" ]; then
  echo "Skipped: there is no $2."
  exit 77
fi
set -x
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cmake --install "$1" --prefix "$scratch/prefix"
cmake -S "$2" -B "$scratch/build" -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix"
cmake --build "$scratch/build"
cd "$scratch"
build/program "$2"
