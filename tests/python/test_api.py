import dataclasses
import errno
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import holdfast_slam as hs

COMMAND = Path(sys.executable).with_name("holdfast")


def track_all(rig, frames, **arguments):
    slam = hs.Slam(rig, **arguments)
    tracked = [slam.track(frame) for frame in frames]
    return tracked, slam.finish()


def test_odometry_and_snapshots_come_while_tracking(recording):
    source = hs.open_source(recording)
    slam = hs.Slam(source.rig)
    tracked = [slam.track(frame) for frame in source]
    so_far = slam.snapshot()
    before, last = tracked[-2:]
    step = np.linalg.inv(before.odom_from_camera) @ last.odom_from_camera
    assert last.velocity[:3] * (last.time - before.time) == pytest.approx(step[:3, 3], abs=0.005)
    assert np.sqrt(np.trace(last.covariance[:3, :3])) == pytest.approx(last.sigma_m)
    assert 0 < last.sigma_m < 0.005
    assert not last.guessed
    assert len(so_far.trajectory) == len(tracked)
    assert len(so_far.sparse.positions) > 300
    assert so_far.trajectory.poses == pytest.approx(slam.finish().trajectory.poses, abs=0.01)


def test_every_way_in_gives_the_same_poses(root, recording, results, tmp_path):
    for program in (root / "build/holdfast", COMMAND):
        subprocess.run([program, "run", recording, "-o", tmp_path], check=True)
        written = np.loadtxt(tmp_path / "trajectory.txt")
        assert np.abs(written[:, 1:4] - results.trajectory.poses[:, :3, 3]).max() < 1e-9
    assert len(results.trajectory) == results.summary["frames"] == 30


def test_objects_on_several_threads_match_a_whole_run(source_rig, frames, results):
    with ThreadPoolExecutor(2) as pool:
        for _, each in pool.map(lambda _: track_all(source_rig, frames), range(2)):
            assert np.array_equal(each.trajectory.poses, results.trajectory.poses)


def test_other_threads_run_while_tracking_but_cannot_enter(source_rig, frames):
    slam, refusals, done = hs.Slam(source_rig), [], threading.Event()

    def intrude():
        while not done.wait(0.0002):
            if slam._lock.locked():
                refusals.append(True)

    # With no forced switches, the other thread runs only if tracking gives up the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    thread = threading.Thread(target=intrude)
    thread.start()
    try:
        for frame in frames:
            slam.track(frame)
    finally:
        done.set()
        sys.setswitchinterval(interval)
    assert refusals

    nested = hs.Slam(source_rig, segmenter=lambda frame: nested.track(frame))
    with pytest.raises(RuntimeError, match="busy"):
        nested.track(frames[0])


def test_a_mask_and_a_callable_keep_features_out(source_rig, frames):
    left = np.zeros((240, 320), bool)
    left[:, :100] = True
    options = hs.Options(segment="none")
    masked = [dataclasses.replace(frame, mask=left) for frame in frames[:8]]
    by_mask, _ = track_all(source_rig, masked, options=options)
    by_call, _ = track_all(source_rig, frames[:8], options=options, segmenter=lambda frame: left)
    for tracked in (by_mask[-1], by_call[-1]):
        assert tracked.state == "tracking"
        assert np.array_equal(tracked.mask, 255 * left)
        assert tracked.features[:, 0].min() >= 100


def test_strided_arrays_are_read_rightly(source_rig, frames, results):
    def awkward(frame):
        depth = np.asfortranarray(frame.depth, ">f8")
        return hs.Frame(frame.time, frame.image[..., ::-1].copy()[..., ::-1], depth)

    _, again = track_all(source_rig, map(awkward, frames))
    assert np.array_equal(again.trajectory.poses, results.trajectory.poses)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"image": np.zeros((240, 320), float)}, TypeError, "image .* uint8, not float64"),
        ({"image": np.zeros((3, 240, 320), "u1")}, hs.InputError, r"not \(3, 240, 320\)"),
        ({"depth": np.zeros((240, 320), "u2")}, TypeError, "divide by the depth scale"),
        ({"depth": np.zeros((24, 32))}, hs.InputError, r"depth must have shape \(240, 320\)"),
        ({"mask": np.zeros((240, 320))}, TypeError, "mask must be bool"),
        ({"time": -1}, hs.InputError, "time"),
    ],
)
def test_a_bad_frame_is_named_and_ignored(source_rig, frames, change, error, message):
    slam = hs.Slam(source_rig)
    slam.track(frames[0])
    with pytest.raises(error, match=message):
        slam.track(dataclasses.replace(frames[1], **change))
    assert slam.track(frames[1]).state == "tracking"
    slam.finish()
    with pytest.raises(RuntimeError, match="finished"):
        slam.track(frames[2])


def test_other_mistakes_are_named(recording, source_rig, tmp_path):
    with pytest.raises(hs.InputError, match="absent"):
        hs.run(tmp_path / "absent")
    with pytest.raises(hs.InputError, match="one of retrack, relocalize"):
        hs.run(recording, hs.Options(recovery="never"))
    with pytest.raises(hs.InputError, match="segmenter's mask must have shape"):
        hs.run(recording, segmenter=lambda frame: np.zeros((2, 2), bool))
    with pytest.raises(hs.InputError, match="focal"):
        hs.Slam(hs.Rig(hs.Camera(320, 240, 0, 0, 160, 120)))
    with pytest.raises(hs.InputError, match="rotation"):
        hs.Rig(source_rig.camera, "stereo", source_rig.camera, np.ones((4, 4)))
    (tmp_path / "frames.csv").mkdir()
    with pytest.raises(OSError, match=r"frames\.csv") as failure:
        hs.run(recording, hs.Options(stride=8), output=tmp_path)
    assert failure.value.errno == errno.EISDIR


def test_ctrl_c_arrives_after_the_results_are_written(recording, tmp_path):
    def progress(done, total):
        assert total == 30
        if done == 5:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        hs.run(recording, output=tmp_path, progress=progress)
    assert len(np.loadtxt(tmp_path / "trajectory.txt")) in (5, 6)


def test_evaluate_takes_files_and_trajectories(recording, results):
    scores = hs.evaluate(recording / "groundtruth.txt", results.trajectory)
    assert scores.ate_m == pytest.approx(results.summary["scores"]["ate_m"])
    assert scores.ate_m < 0.01
    poses = results.trajectory.poses.copy()
    poses[:, :3, 3] /= 2
    halved = hs.Trajectory(results.trajectory.times, poses)
    assert hs.evaluate(results.trajectory, halved, "sim3").scale == pytest.approx(2)


def test_options_and_results_can_be_pickled(results):
    options = hs.Options(camera=(1, 2, 3, 4), thresholds=hs.default_thresholds())
    assert pickle.loads(pickle.dumps(options)) == options
    copy = pickle.loads(pickle.dumps(results))
    assert np.array_equal(copy.sparse.positions, results.sparse.positions)
    assert len(copy.sparse.colours) > 100
    assert (copy.rig.camera, copy.summary) == (results.rig.camera, results.summary)


def test_options_are_those_of_the_command():
    usage = subprocess.check_output([COMMAND, "config", "--help"], text=True)
    flags = set(re.findall(r"^  --([a-z-]+)", usage, re.MULTILINE)) - {"set"}
    names = {field.name.replace("_", "-") for field in dataclasses.fields(hs.Options)}
    assert flags == names - {"thresholds"}


def test_the_dask_example(root, recording):
    example = [sys.executable, root / "examples/many_recordings.py", recording, "absent"]
    first, second = subprocess.check_output(example, text=True).splitlines()
    assert first == f"{recording}: 30 of 30 frames"
    assert second.startswith("absent: cannot open")
