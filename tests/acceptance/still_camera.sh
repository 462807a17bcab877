#!/bin/sh
# usage: still_camera.sh HOLDFAST SHARED    A real camera that never moves must not get a path.
set -eu
[ -e "$2/data/unpack.py" ] || exit 77
input=$(/usr/bin/python3 -B "$2/data/unpack.py" euroc_V101_still)/euroc_V101_still
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

status=0
"$1" run "$input" -o "$out/mono" --sensor mono 2>"$out/messages" || status=$?
[ "$status" -eq 1 ]
grep "never moved" "$out/messages"

"$1" run "$input" -o "$out/stereo" --sensor stereo
awk '!/^#/ { poses++; if ($2^2 + $3^2 + $4^2 > 0.02^2) far++ } END { exit poses != 30 || far }' \
  "$out/stereo/trajectory.txt"
