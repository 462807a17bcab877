#!/bin/sh
# usage: use_installed.sh BUILD RENDER_RECORDING
# Installs into a scratch folder, builds the installed examples there and runs them on a video.
set -eux
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cmake --install "$1" --prefix "$scratch/prefix"
prefix/bin/holdfast --version
# -march=native changes Eigen's alignment, which must not change the layout of our structs.
cmake -S prefix/share/doc/holdfast/examples -B examples -G Ninja \
  -DCMAKE_PREFIX_PATH="$scratch/prefix" -DCMAKE_CXX_FLAGS=-march=native
cmake --build examples

"$2" recording
ffmpeg -nostdin -v error -framerate 15 -i recording/pair/left/%03d.png -c:v ffv1 video.mkv
[ "$(examples/own_loop video.mkv 256 | wc -l)" -eq 30 ]
examples/own_segmenter video.mkv | grep -E '^[1-9][0-9]+ inliers, 2[0-9.]+% masked'
