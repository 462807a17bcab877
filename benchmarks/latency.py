"""Time the command line's first pose, and the slowest calls of `track` in a live drive."""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

MAX_FIRST_POSE_S = 0.1
MAX_TRACK_MS = 25
LAUNCHES = 15


def first_pose_s(program: Path, recording: Path) -> float:
    """From launch until online.txt holds a pose."""
    with tempfile.TemporaryDirectory() as folder:
        online = Path(folder, "online.txt")
        start = time.perf_counter()
        command: list[str | Path] = [program, "run", recording, "-o", folder]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            while not (
                online.exists() and any(line[0] != "#" for line in online.read_text().splitlines())
            ):
                if run.poll() is not None:
                    raise SystemExit(f"the run on {recording} ended without a pose")
                time.sleep(0.001)
            seconds = time.perf_counter() - start
            run.kill()
    return seconds


def track_ms(program: Path, drive: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        command: list[str | Path] = [program, "run", drive, "-o", folder, "--live"]
        subprocess.run(command, check=True, capture_output=True)
        if json.loads(Path(folder, "summary.json").read_text())["loops_closed"] == 0:
            raise SystemExit(f"the run on {drive} closed no loop")
        rows = csv.DictReader(Path(folder, "frames.csv").read_text().splitlines())
        return [float(row["milliseconds"]) for row in rows if row["state"] != "dropped"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("recording", type=Path, help="in RGB-D, so that its first frame has a pose")
    parser.add_argument("drive", type=Path, help="with a loop")
    options = parser.parse_args()

    launches = [first_pose_s(options.program, options.recording) for _ in range(LAUNCHES)]
    first = statistics.median(launches)
    print(
        f"first pose: {first:.3f} s at the median, of {MAX_FIRST_POSE_S} allowed; "
        f"{min(launches):.3f} to {max(launches):.3f}"
    )
    times = track_ms(options.program, options.drive)
    slow = statistics.quantiles(times, n=1000, method="inclusive")[-1]
    print(
        f"track: {slow:.1f} ms at the 99.9th percentile, of {MAX_TRACK_MS} allowed; "
        f"median {statistics.median(times):.1f}, longest {max(times):.1f}"
    )
    return int(first > MAX_FIRST_POSE_S or slow >= MAX_TRACK_MS)


if __name__ == "__main__":
    raise SystemExit(main())
