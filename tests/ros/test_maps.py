"""The node saves a map, and a later one starts from it."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from robot import LATCHED, PATIENCE, RGBD, matrix_of, stamp

import holdfast_slam as hs


def test_a_map_is_saved_on_request_and_the_robot_is_later_found_in_it(mounted):
    robot, scene, file = mounted, mounted.scene, mounted.folder / "home.hfmap"
    robot.start(*RGBD, "--dense", "--save-map", file)
    assert not robot.call("save_map").success
    robot.play(range(15))
    reply = robot.call("save_map")
    assert (reply.success, str(file) in reply.message) == (True, True)
    halfway = hs.map_info(file)["keyframes"]
    robot.play(range(15, 30))
    robot.until(lambda: len(robot.poses) == 30)
    assert robot.stop() == 130
    assert hs.map_info(file)["keyframes"] > halfway > 0
    saved = file.read_bytes()

    robot.poses.clear()
    robot.start(*RGBD, "--dense", "--map", file, "--localize-only", "-o", robot.folder / "out")
    robot.play(range(15, 30))
    robot.until(lambda: robot.poses and robot.poses[-1].header.stamp == stamp(29 / 15))
    robot.until(lambda: robot.links("map", "odom")[-1][0] == stamp(29 / 15))
    # Odometry starts anew, and no pose in the map is published that is not in the saved frame.
    assert robot.links("map", "odom")[-1][1] == pytest.approx(scene.base(15), abs=0.015)
    for index, pose in enumerate(robot.poses, 30 - len(robot.poses)):
        assert matrix_of(pose.pose.pose) == pytest.approx(scene.base(index), abs=0.015)

    grids = robot.listen("/holdfast/grid", OccupancyGrid, LATCHED)
    robot.until(lambda: grids and grids[-1].header.stamp == stamp(29 / 15))
    assert 100 in grids[-1].data
    reply = robot.call("save_map")
    assert (reply.success, "--save-map" in reply.message) == (False, True)
    robot.stop()
    assert len(np.loadtxt(robot.folder / "out/localized.txt")) == len(robot.poses)
    assert file.read_bytes() == saved


def test_the_guide_maps_and_then_localises(mounted):
    guide = (Path(__file__).resolve().parents[2] / "docs/ros.md").read_text()
    robot, file = mounted, mounted.folder / "home.hfmap"
    mapping, localising = (
        [file if word == file.name else word for word in shlex.split(options)]
        for options in re.findall(r'ros2 launch holdfast .*options:="(.*)"', guide)
    )
    robot.start(*RGBD, *mapping)
    robot.play(range(15))
    assert robot.call(re.search(r"ros2 service call /holdfast/(\w+)", guide)[1]).success
    robot.stop()

    robot.poses.clear()
    robot.start(*RGBD, *localising)
    robot.play(range(8, 15))
    robot.until(lambda: robot.poses and robot.poses[-1].header.stamp == stamp(14 / 15))
    assert matrix_of(robot.poses[-1].pose.pose) == pytest.approx(robot.scene.base(14), abs=0.015)


def test_in_an_unknown_place_there_is_odometry_but_no_pose_in_the_map(mounted, recording):
    robot, file = mounted, mounted.folder / "home.hfmap"
    hs.run(recording, hs.Options(save_map=file))

    def send_mirrored(frame, seconds):
        robot.send_rgbd(hs.Frame(0, frame.image[::-1], frame.depth[::-1]), seconds)

    robot.start(*RGBD, "--map", file, "--localize-only")
    robot.play(range(10), send_mirrored)
    robot.until(lambda: len(robot.links("odom", "base_link")) == 10)
    assert robot.poses == robot.links("map", "odom") == []
    reports = robot.heard["/diagnostics"]
    robot.until(lambda: any("not found in the loaded map" in r.status[0].message for r in reports))


def test_a_damaged_map_is_refused_before_any_image_comes(robot):
    (robot.folder / "home.hfmap").write_text("not a map")
    robot.launch("--map", robot.folder / "home.hfmap")
    assert robot.process.wait(PATIENCE) == 2
    assert "home.hfmap" in robot.log
