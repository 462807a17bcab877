import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from bag_writer import START, BagWriter

import holdfast_slam as hs

COMMAND = Path(sys.executable).with_name("holdfast")
BASELINE = 0.12


def millimetres(frame):
    return np.rint(1000 * frame.depth).astype("u2")


def write_raw(bag, frame):
    bag.image("/cam/color/image_raw", frame.time, frame.image, "bgr8")
    # Depth is stamped a little apart, and reaches the recorder several frames late.
    depth = millimetres(frame).astype(">u2")
    bag.image("/cam/depth/image", frame.time + 0.004, depth, "16UC1", delay=0.3)


def write_float(bag, frame):
    bag.image("/cam/color/image_raw", frame.time, frame.image[..., ::-1], "rgb8")
    depth = np.where(frame.depth > 0, frame.depth, np.nan)
    bag.image("/cam/depth/image", frame.time, depth, "32FC1")


def write_compressed(bag, frame):
    colour = frame.image[..., ::-1]
    bag.png("/cam/color/image_raw/compressed", frame.time, colour, "rgb8; png compressed bgr8")
    topic, header = "/cam/depth/image/compressedDepth", struct.pack("<iff", 0, 0, 0)
    bag.png(topic, frame.time, millimetres(frame), "16UC1; compressedDepth png", header)


def write_inverse_depth(bag, frame):
    bag.image("/cam/color/image_raw", frame.time, frame.image, "bgr8")
    inverse = np.where(frame.depth > 0, 40000 / np.maximum(frame.depth, 0.7) - 100, 0)
    topic, header = "/cam/depth/image/compressedDepth", struct.pack("<iff", 0, 40000, -100)
    bag.png(topic, frame.time, np.rint(inverse).astype("u2"), "32FC1; compressedDepth", header)


def rgbd_bag(folder, kind, rig, frames, write_frame):
    with BagWriter(folder, kind) as bag:
        bag.camera_info("/cam/color/camera_info", rig.camera)
        for frame in frames:
            write_frame(bag, frame)
    return bag.path


@pytest.mark.parametrize("kind", ["bag", "mcap", "db3"])
@pytest.mark.parametrize("write", [write_raw, write_float, write_compressed, write_inverse_depth])
def test_frames_come_back_as_written(kind, write, source_rig, frames, tmp_path):
    path = rgbd_bag(tmp_path, kind, source_rig, frames[:7], write)
    source = hs.open_source(path, hs.Options(stride=2))
    assert (source.rig.sensor, source.rig.camera) == ("rgbd", source_rig.camera)
    assert source.frame_count == 4
    for read, written in zip(source, frames[:7:2], strict=True):
        assert read.time - START == pytest.approx(written.time, abs=1e-6)
        assert np.array_equal(read.image, written.image)
        assert np.abs(read.depth - written.depth).max() < 0.001


def test_the_installed_command_takes_a_bag_and_the_plain_one_says_how(
    root, source_rig, frames, results, tmp_path
):
    (file,) = rgbd_bag(tmp_path, "mcap", source_rig, frames, write_float).glob("*.mcap")
    subprocess.run([COMMAND, "run", file, "-o", tmp_path / "out"], check=True)
    written = np.loadtxt(tmp_path / "out/trajectory.txt")
    assert np.abs(written[:, 1:4] - results.trajectory.poses[:, :3, 3]).max() < 0.005

    plain = [root / "build/holdfast", "run", file.parent, "-o", tmp_path / "out"]
    refusal = subprocess.run(plain, capture_output=True, text=True)
    assert (refusal.returncode, "[bags]" in refusal.stderr) == (2, True)


def test_a_stereo_pair_is_found_with_its_baseline(recording, results, tmp_path):
    options = hs.Options(camera=recording / "pair/camera.yaml", fps=15)
    with BagWriter(tmp_path, "db3") as bag:
        for side, baseline in (("right", BASELINE), ("left", 0)):
            source = hs.open_source(recording / "pair" / side, options)
            bag.camera_info(f"/s/{side}/camera_info", source.rig.camera, baseline)
            for frame in source:
                bag.image(f"/s/{side}/image_rect", frame.time, frame.image, "bgr8")
    stereo = hs.run(bag.path)
    assert stereo.rig.right_from_left[:3, 3] == pytest.approx([-BASELINE, 0, 0])
    shifted = hs.Trajectory(stereo.trajectory.times - START, stereo.trajectory.poses)
    assert hs.evaluate(recording / "groundtruth.txt", shifted).ate_m < 0.02


def test_ambiguous_topics_are_listed_and_can_be_chosen(tmp_path):
    with BagWriter(tmp_path, "bag") as bag:
        bag.image(
            "/front/image", 0, np.tile(np.uint8([[200, 100], [100, 0]]), (60, 80)), "bayer_rggb8"
        )
        bag.image("/rear/image", 0, np.full((120, 160, 2), (128, 7), "u1"), "yuv422")
    refusal = subprocess.run([COMMAND, "run", bag.path, "-o", tmp_path], capture_output=True)
    assert refusal.returncode == 2
    assert b"--topics" in refusal.stderr
    assert b"\n  /front/image\n  /rear/image" in refusal.stderr
    with pytest.raises(hs.InputError, match="no calibrated camera_info"):
        hs.open_source(bag.path, hs.Options(topics=["/rear/image"]))
    for topic, grey in (("/front/image", 100), ("/rear/image", 7)):
        (frame,) = hs.open_source(bag.path, hs.Options(topics=[topic], fov=60))
        assert (frame.image == grey).all()


def test_bad_messages_cost_only_themselves(source_rig, frames, tmp_path, caplog):
    def write(bag, frame):
        if frame is frames[1]:
            bag.image("/cam/color/image_raw", frame.time, frame.image[:100], "bgr8")
        else:
            write_float(bag, frame)

    repeated = [*frames[:3], frames[2]]
    read = list(hs.open_source(rgbd_bag(tmp_path, "mcap", source_rig, repeated, write)))
    assert [frame.image is not None for frame in read] == [True, False, True]
    assert "differs in size" in caplog.text
    assert "stamp repeats" in caplog.text


@pytest.mark.parametrize("name", ["a.bag", "a.mcap", "a.db3"])
def test_a_file_that_is_no_bag_is_refused(name, tmp_path):
    (tmp_path / name).write_bytes(bytes(range(256)))
    with pytest.raises(hs.InputError, match=f"{name} cannot be read as a ROS recording"):
        hs.open_source(tmp_path / name)
