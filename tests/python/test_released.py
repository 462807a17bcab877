"""Programs written for earlier releases, which load those releases' config files and maps."""

import subprocess
import sys

import pytest


@pytest.fixture
def run_released(root, tmp_path):
    def run(name, data):
        program = root.parent / "shared/released" / name
        if not program.exists():
            pytest.skip(f"there is no {program}")
        command = [sys.executable, "-B", program, data]
        return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()[-1]

    return run


def test_the_program_for_27fd28b_still_runs(run_released, real_xyz):
    assert run_released("program.py", real_xyz) == "ok"


def test_the_program_for_e5e43a2_still_runs(run_released, real_xyz):
    if not (real_xyz.parent / "euroc_MH01").exists():
        pytest.skip("euroc_MH01 is not unpacked")
    assert run_released("e5e43a2/program.py", real_xyz.parent) == "ok"
