"""Plain data. All of it can be pickled."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._core import InputError

Array = NDArray[Any]
PathLike = str | os.PathLike[str]
Sensor = Literal["mono", "stereo", "rgbd"]

_RIGID_TOLERANCE = 1e-3  # lets through rotations that were saved with few decimals


def _check_rigid(name: str, poses: Array) -> None:
    rotations = poses[..., :3, :3]
    if not (
        np.isfinite(poses).all()
        and np.allclose(poses[..., 3, :], (0, 0, 0, 1))
        and np.allclose(rotations @ rotations.swapaxes(-1, -2), np.eye(3), atol=_RIGID_TOLERANCE)
        and (np.linalg.det(rotations) > 0).all()
    ):
        raise InputError(f"{name} must hold a rotation and a translation, above 0 0 0 1")


@dataclass(frozen=True)
class Camera:
    """One lens, in pixels. The top left pixel's centre is (0, 0)."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: Sequence[float] = ()
    """k1, k2, p1, p2, k3, k4, k5, k6 for a pinhole, or k1 to k4 for a fisheye; the rest are 0."""
    model: Literal["pinhole", "fisheye"] = "pinhole"

    def __post_init__(self) -> None:
        if not all(isinstance(side, int | np.integer) for side in (self.width, self.height)):
            raise TypeError(f"width and height must be int, not {self.width!r}, {self.height!r}")
        for name in ("fx", "fy", "cx", "cy"):
            object.__setattr__(self, name, float(getattr(self, name)))
        distortion = tuple(map(float, np.ravel(self.distortion)))
        most = 4 if self.model == "fisheye" else 8
        if any(distortion[most:]):
            raise InputError(f"a {self.model} camera has at most {most} distortion coefficients")
        object.__setattr__(
            self, "distortion", distortion[: most if any(distortion[5:]) else min(most, 5)]
        )


@dataclass(frozen=True, eq=False)
class ImuCalibration:
    """What is known about an IMU, in Kalibr's units. The defaults suit most."""

    camera_from_imu: Array | None = None
    """4x4, as Kalibr's T_cam_imu. With None it is found from the motion."""
    time_offset: float = 0.0
    """Seconds, as Kalibr's timeshift_cam_imu: the IMU's time is the camera's plus this."""
    gyroscope_noise_density: float = 3e-4
    gyroscope_random_walk: float = 3e-5
    accelerometer_noise_density: float = 3e-3
    accelerometer_random_walk: float = 3e-3

    def __post_init__(self) -> None:
        if self.camera_from_imu is None:
            return
        if np.shape(self.camera_from_imu) != (4, 4):
            raise InputError("camera_from_imu must be 4x4")
        _check_rigid("camera_from_imu", np.asarray(self.camera_from_imu, float))


@dataclass(frozen=True, eq=False)
class Rig:
    """Everything that is known about the sensor before a run."""

    camera: Camera
    """The only, colour or left camera. Poses are this camera's."""
    sensor: Sensor = "mono"
    right: Camera | None = None
    right_from_left: Array | None = None
    """Stereo: 4x4, in metres. For a rectified pair, the identity with -baseline at [0, 3]."""
    camera_is_guess: bool = False
    """Mono: refine the focal length and k1."""
    imu: ImuCalibration = ImuCalibration()
    """Used only if there are samples."""

    def __post_init__(self) -> None:
        if not isinstance(self.camera, Camera):
            raise TypeError(f"camera must be a Camera, not {type(self.camera).__name__}")
        if not isinstance(self.imu, ImuCalibration):
            raise TypeError(f"imu must be an ImuCalibration, not {type(self.imu).__name__}")
        if self.sensor != "stereo":
            return
        if not isinstance(self.right, Camera) or np.asarray(self.right_from_left).shape != (4, 4):
            raise InputError("a stereo rig needs a right Camera and a 4x4 right_from_left")
        _check_rigid("right_from_left", np.asarray(self.right_from_left, float))


@dataclass(frozen=True)
class Diagnosis:
    """A reason not to trust the result, or a fault that was corrected."""

    code: str
    """One of those in docs/troubleshooting.md."""
    message: str
    """What was seen; the likely cause; what to do."""
    frame: int = 0
    """The index into `Results.frames` of the frame where it was detected."""
    fatal: bool = False
    """The run cannot give a usable path."""


@dataclass(eq=False)
class Frame:
    """One moment of input, as the lens delivers it, at the camera's size."""

    time: float
    """Seconds; must increase from frame to frame."""
    image: Array | None
    """uint8, (height, width) grey or (height, width, 3) BGR. None if it could not be read."""
    depth: Array | None = None
    """Float metres along z, (height, width); 0 or NaN for none."""
    right: Array | None = None
    mask: Array | None = None
    """Bool or integer, (height, width); non-zero where things are known to move."""
    name: str = ""
    warnings: list[Diagnosis] = field(default_factory=list)
    """What its source has found wrong so far. `Slam` reports each once, with its own."""
    imu: Array | None = None
    """(N, 7): the samples since the last frame, as time, angular velocity and acceleration."""


@dataclass(frozen=True, eq=False)
class FrameStatus:
    """What was known about a frame when it was tracked, before any later correction."""

    time: float
    state: Literal["initializing", "tracking", "lost"]
    reason: str
    """Why there is no pose; "inertial" if the IMU carries the odometry."""
    fragment: int
    pose: Array | None
    """4x4 world-from-camera, in the frame of `fragment`."""
    inliers: int
    masked_share: float
    milliseconds: float
    _: KW_ONLY
    sigma_m: float = 0.0
    """The root mean square error expected of the odometry's step to this frame."""
    sigma_deg: float = 0.0
    guessed: bool = False
    """The first pose after a break: the motion since the pose before was not measured."""
    metric: bool = False
    """Lengths are in metres: in mono, while an IMU knows the scale to 5%."""
    localized: bool = False
    """Found in the loaded map, or tracked without a break from there."""
    map_sigma_m: float = 0.0
    """The root mean square error expected of `pose`'s position in the map."""


@dataclass(frozen=True, eq=False)
class TrackedFrame(FrameStatus):
    """What `Slam.track` returns."""

    mask: Array | None
    """uint8, 255 where dynamic, before dilation."""
    features: Array
    """(N, 2) pixels of the inliers."""
    odom_from_camera: Array | None = None
    """4x4. The odometry pose, for control: no loop, fusion or relocalisation moves it."""
    velocity: Array = field(default_factory=lambda: np.zeros(6))
    """The camera's, in its own axes, per second: along x, y and z, then radians about them."""
    covariance: Array = field(default_factory=lambda: np.zeros((6, 6)))
    """Of the step from the last `odom_from_camera` to this one, in the same axes and order."""
    warnings: list[Diagnosis] = field(default_factory=list)
    """The diagnoses first raised at this frame."""
    up: Array | None = None
    """With an IMU: against gravity, in the camera's axes."""
    map_from_camera: Array | None = None
    """4x4, if `localized`: the pose in the frame and scale that `fragment` was saved in."""
    map_covariance: Array = field(default_factory=lambda: np.zeros((6, 6)))
    """Of `pose`, with the map's own uncertainty, in the axes and order of `velocity`."""
    notices: list[str] = field(default_factory=list)
    """What the user should be told now, such as where a save has kept an earlier map."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """(N,) increasing times in seconds, and (N, 4, 4) world-from-camera poses."""

    times: Array
    poses: Array

    def __post_init__(self) -> None:
        times, poses = np.asarray(self.times, float), np.asarray(self.poses, float)
        if times.ndim != 1 or poses.shape != (len(times), 4, 4):
            shapes = f"{times.shape} and {poses.shape}"
            raise InputError(f"times and poses must have shapes (N,) and (N, 4, 4), not {shapes}")
        if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
            raise InputError("times must be finite and increase")
        _check_rigid("each of the poses", poses)
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "poses", poses)

    def __len__(self) -> int:
        return len(self.times)


@dataclass(frozen=True, eq=False)
class PointCloud:
    """(N, 3) float32 positions in the trajectory's frame, and (N, 3) uint8 RGB colours."""

    positions: Array
    colours: Array


@dataclass(frozen=True)
class Event:
    """A change in tracking or in the map's structure. Frames are indices into `Results.frames`."""

    kind: Literal[
        "lost",
        "fragment_started",
        "relocalized",
        "loop_closed",
        "fused",
        "fragment_culled",
        "loop_taken_back",
    ]
    frame: int
    other_frame: int
    """The earlier frame that was recognised, or -1."""


@dataclass(frozen=True, eq=False)
class Results:
    """The end of a run, or a snapshot of it."""

    trajectory: Trajectory
    """The final poses of the main fragment. Empty if no frame could be tracked."""
    keyframes: Trajectory
    fragments: dict[int, Trajectory] = field(repr=False)
    """The fragments that never joined the main one, each in its own frame."""
    frames: list[FrameStatus] = field(repr=False)
    events: list[Event] = field(repr=False)
    sparse: PointCloud = field(repr=False)
    dense: PointCloud = field(repr=False)
    rig: Rig
    """As used, or as refined."""
    notices: list[str]
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    """From `run`: the content of summary.json."""
    readout_s: float = 0.0
    """The rolling shutter's time from the first row to the last, as estimated."""
    warnings: list[Diagnosis] = field(default_factory=list)
    """Every diagnosis of the run, in order."""
    metric: bool = False
    """The trajectory and the points are in metres."""
    up: Array | None = None
    """With an IMU: against gravity, in the trajectory's frame."""
    save_error: str = ""
    """Why `Options.save_map` could not be written, if it could not."""


@dataclass(frozen=True)
class Scores:
    """The figures of `holdfast eval --json`. Errors are root mean squares; RPE is per frame."""

    ate_m: float
    ate_median_m: float
    ate_max_m: float
    rpe_m: float
    rpe_deg: float
    rpe_per_second_m: float | None
    rpe_per_second_deg: float | None
    tcr: float | None
    """Trajectory completeness rate: estimated length / true length."""
    coverage: float | None
    """The share of the true length that has estimates."""
    length_m: float
    scale: float
    poses: int
    paired: int
