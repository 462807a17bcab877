"""Run Holdfast and PyPI's pyorbslam3 on the same frames, and print their errors and CPU times.

Both are fed by Holdfast's reader, each in a process of its own. The peer is a black box. It gets
the frames at the recording's rate, since its threads need the time between them.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from peer_vocabulary import train
from scipy.spatial.transform import Rotation

import holdfast_slam as hs

Poses = dict[float, NDArray[Any]]

INTRINSICS = ("fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2", "k3")


@dataclass(frozen=True)
class Case:
    folder: str
    sensor: Literal["mono", "stereo", "rgbd"]
    rate: int
    imu: bool = False

    def open(self, data: Path) -> hs.Source:
        options = hs.Options(sensor=self.sensor, imu="auto" if self.imu else "none")
        return hs.open_source(data / self.folder, options)


CASES = [
    Case("rgbd_dataset_freiburg1_xyz", "rgbd", 30),
    Case("rgbd_dataset_freiburg1_desk", "mono", 30),
    Case("euroc_MH01", "stereo", 20),
    Case("euroc_MH01", "stereo", 20, imu=True),
    Case("euroc_MH01", "mono", 20, imu=True),
]


@dataclass(frozen=True)
class Outcome:
    at_the_time: Poses
    """With an IMU, from when the system says that its poses are in metres."""
    final: Poses
    frames: int
    cpu_s: float


def run_holdfast(case: Case, data: Path, _: Path) -> Outcome:
    start = time.process_time()
    source = case.open(data)
    slam = hs.Slam(source.rig)
    online = {}
    for tracked in map(slam.track, source):
        if tracked.pose is not None and (tracked.metric or not case.imu):
            online[tracked.time] = tracked.pose
    results = slam.finish()
    final = dict(zip(results.trajectory.times, results.trajectory.poses, strict=True))
    return Outcome(online, final, len(results.frames), time.process_time() - start)


def peer_settings(case: Case, rig: hs.Rig) -> str:
    """The calibration, with the values of the peer's published settings for these datasets."""

    def matrix(pose: NDArray[Any]) -> str:
        return f"!!opencv-matrix\n  rows: 4\n  cols: 4\n  dt: f\n  data: {pose.ravel().tolist()}"

    values: dict[str, object] = {"File.version": '"1.0"', "Camera.type": '"PinHole"'}
    for name, camera in (("Camera1", rig.camera), ("Camera2", rig.right)):
        if camera is not None:
            numbers = (camera.fx, camera.fy, camera.cx, camera.cy, *camera.distortion)
            keys = (f"{name}.{key}" for key in INTRINSICS)
            values |= {key: f"{number:.9f}" for key, number in zip(keys, numbers, strict=False)}
    values |= {"Camera.width": rig.camera.width, "Camera.height": rig.camera.height}
    values |= {"Camera.fps": case.rate, "Camera.RGB": 0}
    orb = {"nFeatures": 1200 if case.sensor == "stereo" else 1000, "scaleFactor": 1.2}
    orb |= {"nLevels": 8, "iniThFAST": 20, "minThFAST": 7}
    values |= {f"ORBextractor.{key}": value for key, value in orb.items()}
    viewer = "KeyFrameSize KeyFrameLineWidth GraphLineWidth PointSize CameraSize CameraLineWidth"
    viewer += " ViewpointX ViewpointY ViewpointZ ViewpointF"
    values |= {f"Viewer.{key}": 1.0 for key in viewer.split()}  # required, though there is none
    if case.sensor == "rgbd":
        values |= {"Stereo.ThDepth": 40.0, "Stereo.b": 0.07732, "RGBD.DepthMapFactor": 1.0}
    if rig.right_from_left is not None:
        values["Stereo.ThDepth"] = 60.0
        values["Stereo.T_c1_c2"] = matrix(np.linalg.inv(rig.right_from_left))
    if case.imu and (imu := rig.imu).camera_from_imu is not None:
        values["IMU.T_b_c1"] = matrix(np.linalg.inv(imu.camera_from_imu))
        values["IMU.NoiseGyro"] = f"{imu.gyroscope_noise_density:.9f}"
        values["IMU.NoiseAcc"] = f"{imu.accelerometer_noise_density:.9f}"
        values["IMU.GyroWalk"] = f"{imu.gyroscope_random_walk:.9f}"
        values["IMU.AccWalk"] = f"{imu.accelerometer_random_walk:.9f}"
        values["IMU.Frequency"] = 200.0
    return "%YAML:1.0\n" + "".join(f"{key}: {value}\n" for key, value in values.items())


def paced(source: hs.Source, rate: int) -> Iterator[hs.Frame]:
    start = time.monotonic()
    for index, frame in enumerate(source):
        time.sleep(max(0, start + index / rate - time.monotonic()))
        yield frame


def read_peer_path(file: Path, body_from_camera: NDArray[Any]) -> Poses:
    poses = {}
    for nanoseconds, *numbers in np.loadtxt(file, ndmin=2):
        pose = np.eye(4)
        pose[:3, 3], pose[:3, :3] = numbers[:3], Rotation.from_quat(numbers[3:]).as_matrix()
        poses[nanoseconds / 1e9] = pose @ body_from_camera
    return poses


def run_peer(case: Case, data: Path, vocabulary: Path) -> Outcome:
    import pyorbslam3

    source = case.open(data)
    name = {"mono": "monocular"}.get(case.sensor, case.sensor)
    with tempfile.TemporaryDirectory() as folder:
        settings, path = Path(folder, "settings.yaml"), Path(folder, "path.txt")
        settings.write_text(peer_settings(case, source.rig))
        sensor = getattr(pyorbslam3.Sensor, ("IMU_" if case.imu else "") + name.upper())
        slam = pyorbslam3.Slam(str(vocabulary), str(settings), sensor=sensor, use_viewer=False)
        start = time.process_time()  # loading the vocabulary is not held against it
        online, frames, samples = {}, 0, np.empty((0, 7))
        for frame in paced(source, case.rate):
            frames += 1
            if frame.imu is not None:
                samples = np.concatenate([samples, frame.imu])
            is_due = samples[:, 0] <= frame.time
            imu, samples = {"imu": samples[is_due]} if case.imu else {}, samples[~is_due]
            images = [each for each in (frame.image, frame.right, frame.depth) if each is not None]
            if len(images) == 1 and case.sensor != "mono":
                continue
            result = getattr(slam, f"track_{name}")(*images, frame.time, **imu)
            if result.pose_valid and (not case.imu or slam.imu_initialized()):
                online[frame.time] = np.array(result.pose_wc, float)
        slam.shutdown()
        cpu_s = time.process_time() - start
        try:
            slam.save_trajectory_euroc(str(path))
        except RuntimeError:  # the peer sometimes cannot write its path
            return Outcome(online, {}, frames, cpu_s)
        mounting = source.rig.imu.camera_from_imu if case.imu else None
        final = read_peer_path(path, np.eye(4) if mounting is None else np.linalg.inv(mounting))
    return Outcome(online, final, frames, cpu_s)


def score(case: Case, truth: Path, poses: Poses, frames: int) -> str:
    if len(poses) < 3:
        return "none"
    estimate = hs.Trajectory(np.array(list(poses)), np.array(list(poses.values())))
    scores = hs.evaluate(
        truth, estimate, "sim3" if case.sensor == "mono" and not case.imu else "se3"
    )
    return f"{100 * scores.ate_m:.2f} cm, {len(poses) / frames:.0%}"


def row(run: Callable[[Case, Path, Path], Outcome], case: Case, data: Path, words: Path) -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            outcome = process.submit(run, case, data, words).result()
        except BrokenProcessPool:
            return "crashed | | "
    truth = case.open(data).ground_truth
    assert truth is not None
    errors = (score(case, truth, p, outcome.frames) for p in (outcome.at_the_time, outcome.final))
    return f"{' | '.join(errors)} | {outcome.cpu_s:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the sequences")
    parser.add_argument("vocabulary", type=Path, help="trained on the sequences if it is missing")
    parser.add_argument("--repeats", type=int, default=3, help="of the peer, whose runs differ")
    options = parser.parse_args()
    if not options.vocabulary.exists():
        sources = [
            hs.open_source(options.data / name) for name in sorted({c.folder for c in CASES})
        ]
        frames = (frame for source in sources for frame in islice(source, 0, None, 4))
        train((frame.image for frame in frames if frame.image is not None), options.vocabulary)
    table = ["| sequence | sensor | system | at the time | final | CPU s |", "|---" * 6 + "|"]
    for case in CASES:
        heading = f"| {case.folder} | {case.sensor}{' and IMU' if case.imu else ''}"
        for name, run in [("Holdfast", run_holdfast), *[("peer", run_peer)] * options.repeats]:
            table.append(
                f"{heading} | {name} | {row(run, case, options.data, options.vocabulary)} |"
            )
    print("\n".join(table))  # at the end, since the peer prints much


if __name__ == "__main__":
    main()
