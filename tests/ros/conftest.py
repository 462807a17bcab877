"""The node's tests need ROS and a network of their own: run them with `make test-ros`."""

import itertools
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from robot import FORWARD, Robot, Scene, link

ROOT = Path(__file__).resolve().parents[2]
DOMAINS = itertools.count(1)  # one for each test, since a node that was killed stays known a while


def rendered(program, folder):
    subprocess.run([ROOT / "build/tests" / program, folder], check=True)
    return folder


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    return rendered("python/render_recording", tmp_path_factory.mktemp("recording"))


@pytest.fixture(scope="session")
def flight(tmp_path_factory):
    return rendered("ros/render_flight", tmp_path_factory.mktemp("flight"))


@pytest.fixture(scope="session")
def scene(recording):
    return Scene.read(recording)


@pytest.fixture
def robot(scene, tmp_path):
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.skip("needs a network with only the loopback interface; see tests/ros/run")
    with Robot(scene, tmp_path, next(DOMAINS)) as robot:
        yield robot


@pytest.fixture
def mounted(robot):
    """The mount is in two links, as a robot's description and a driver give it."""
    robot.advertise_rgbd()
    robot.latch("/tf_static", link("base_link", "camera_link", robot.scene.mount @ FORWARD.T))
    robot.latch("/tf_static", link("camera_link", "optical", FORWARD))
    return robot
