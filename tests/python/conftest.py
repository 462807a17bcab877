import os
import signal
import subprocess
from pathlib import Path

import pytest

import holdfast_slam as hs

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    subprocess.run([ROOT / "build/tests/python/render_recording", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([ROOT / "build/tests/python/render_site", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def source_rig(recording):
    return hs.open_source(recording).rig


@pytest.fixture(scope="session")
def frames(recording):
    return list(hs.open_source(recording))


@pytest.fixture(scope="session")
def results(recording):
    return hs.run(recording)


@pytest.fixture(scope="session")
def real_xyz():
    data = Path(os.environ.get("HOLDFAST_DATA", Path.home() / ".cache/holdfast-data"))
    folder = data / "rgbd_dataset_freiburg1_xyz"
    if not folder.exists():
        pytest.skip("the real sequences are not unpacked")
    return folder
