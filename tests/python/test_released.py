import subprocess
import sys

import pytest


def test_a_program_for_an_earlier_release_still_runs(root, real_xyz, tmp_path):
    program = root.parent / "shared/released/program.py"
    if not program.exists():
        pytest.skip(f"there is no {program}")
    command = [sys.executable, "-B", program, real_xyz]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()[-1] == "ok"
