"""Runs the commands of the manual's guides as they stand, on rendered recordings."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import holdfast_slam as hs


@pytest.fixture
def follow(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def run(guide):
        blocks = re.findall(r"```sh\n(.*?)```", (root / "docs" / guide).read_text(), re.DOTALL)
        subprocess.run(["bash", "-euc", "".join(blocks)], check=True)

    return run


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_track_a_video(follow, site):
    images = ["-framerate", "15", "-pattern_type", "glob", "-i", site / "flight/rgb/*.png"]
    subprocess.run(["ffmpeg", "-loglevel", "error", *images, "-crf", "15", "walk.mp4"], check=True)
    follow("video.md")
    for folder in ("walk", "model"):
        scores = hs.evaluate(site / "flight/groundtruth.txt", f"{folder}/trajectory.txt", "sim3")
        assert scores.poses == summary(folder)["frames"]
        assert scores.ate_m < 0.02
    assert Path("model/colmap/sparse/0/images.txt").exists()
    assert json.loads(Path("model/nerfstudio/transforms.json").read_text())["frames"]


def test_scan_a_room(follow, recording):
    Path("room").symlink_to(recording)
    follow("scanning.md")
    assert len(hs.read_map("room.hfmap").dense.positions) > 10_000
    assert all(Path("scan", name).exists() for name in ("dense.ply", "octomap.bt", "report.html"))
    for folder, cell in (("scan", 0.05), ("coarse", 0.1)):
        grid = Path(folder, "grid.yaml").read_text()
        assert float(re.search(r"resolution: (\S+)", grid)[1]) == cell


def test_map_once_and_localise_in_it(follow):
    follow("maps.md")
    assert summary("second")["frames_localized"] > 0.8 * summary("second")["frames"]
    assert Path("exported/grid.pgm").exists()
    merged = hs.map_info("both.hfmap")
    assert (len(merged["sessions"]), len(merged["fragments"])) == (2, 1)


def test_add_an_imu(follow):
    follow("imu.md")
    assert summary("demo")["fragments_started"] == 1
    assert len(np.loadtxt("demo/odometry.txt")) == summary("demo")["frames"]
