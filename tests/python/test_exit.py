"""The interpreter ends while a daemon thread is inside Holdfast."""

import subprocess
import sys

import numpy as np
import pytest

PROGRAM = """
import sys, threading
import holdfast_slam as hs

recording, folder = sys.argv[1:]
source = hs.open_source(recording, hs.Options(stride=4))
slam = hs.Slam(source.rig, hs.Options(dense=True))
for frame in source:
    slam.track(frame)
busy = threading.Event()

def work():
    while True:
        {call}
        busy.set()

threading.Thread(target=work, daemon=True).start()
busy.wait()
"""


def end_during(call, recording, folder):
    command = [sys.executable, "-c", PROGRAM.format(call=call), recording, folder]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    "call",
    [
        "slam.snapshot()",
        "slam.save_map(folder + '/a.hfmap'); hs.read_map(folder + '/a.hfmap')",
        "frame.time += 0.1; slam.track(frame)",
    ],
)
def test_the_exit_is_clean(call, recording, tmp_path):
    end_during(call, recording, tmp_path)
    assert not list(tmp_path.glob("*.partial"))


def test_a_run_writes_its_results_so_far(recording, tmp_path):
    call = "hs.run(recording, output=folder, progress=lambda done, _: done == 3 and busy.set())"
    end_during(call, recording, tmp_path)
    assert len(np.loadtxt(tmp_path / "trajectory.txt")) >= 3
