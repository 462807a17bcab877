"""Plays an RGB-D recording to the node at 30 Hz, and prints its latency. Run by `make bench-ros`.

usage: latency_bench.py RECORDING [OPTION_OF_THE_NODE...]
"""

import os
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
from robot import COLOUR, DEPTH, RGBD, Robot, Scene, header, millimetres, raw

import holdfast_slam as hs

FRAMES, RATE = 450, 30


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def stolen_seconds():
    """CPU time that the host of a virtual machine has given to others."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main(recording, *options):
    source = hs.open_source(recording)
    messages = [
        (
            raw(frame.image[..., ::-1], "rgb8", header(index / RATE)),
            raw(millimetres(frame), "16UC1", header(index / RATE)),
        )
        for index, frame in enumerate(islice(source, FRAMES))
    ]
    scene = Scene(source.rig.camera, [], [])
    with tempfile.TemporaryDirectory() as folder, Robot(scene, Path(folder), 0) as robot:
        robot.advertise_rgbd()
        robot.start(*RGBD, *options)
        start, cpu, round_trips = time.monotonic(), cpu_seconds(robot.process), []
        stolen = stolen_seconds()
        for index, (colour, depth) in enumerate(messages):
            sent, due = time.monotonic(), start + (index + 1) / RATE
            robot.publish(COLOUR, colour)
            robot.publish(DEPTH, depth)

            def is_answered(stamp=colour.header.stamp):
                return robot.odometry and robot.odometry[-1].header.stamp == stamp

            answered = robot.spin(due - time.monotonic(), is_answered)
            round_trips.append(time.monotonic() - sent if answered else np.inf)
            time.sleep(max(due - time.monotonic(), 0))
        cpu = cpu_seconds(robot.process) - cpu
        for each in robot.diagnostic("tracking").values:
            print(f"{each.key}: {each.value}")
        print(f"from publishing to hearing it, median (ms): {1e3 * np.median(round_trips):.1f}")
        print(f"CPU of the node per frame (ms): {1e3 * cpu / len(messages):.1f}")
        print(f"taken by the host (s): {stolen_seconds() - stolen:.1f}")
        print(f"load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
