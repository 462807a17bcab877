"""From the camera's poses to those of the robot's base, in the frames of REP 103 and 105."""

from dataclasses import dataclass

import numpy as np

from .._types import Array, TrackedFrame
from .rigid import adjoint, inverse, levelling, small_twist

FORWARD_MOUNT: Array = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""base_from_camera for a camera that looks straight ahead from the base's origin."""

_LEAST_COVARIANCE = 1e-12 * np.eye(6)  # filters read a variance of 0 as unknown, or divide by it
_UNKNOWN_TWIST = np.eye(6)
_LEVEL_ENOUGH = np.cos(np.radians(0.5))  # so that the map does not wobble with each estimate of up


@dataclass(frozen=True)
class Estimate:
    pose: Array
    covariance: Array
    """Along and about the fixed frame's axes, as ROS has it."""


@dataclass(frozen=True)
class BaseState:
    in_odom: Estimate
    twist: Array
    twist_covariance: Array
    in_map: Estimate | None


def _estimate(pose: Array, own_covariance: Array) -> Estimate:
    turn = np.zeros((6, 6))
    turn[:3, :3] = turn[3:, 3:] = pose[:3, :3]
    return Estimate(pose, turn @ own_covariance @ turn.T + _LEAST_COVARIANCE)


class BaseMotion:
    """Turns the camera's poses into the base's, in the odom and map frames.

    The map frame is the base's pose at the first camera pose, of the run or of a loaded map. With
    an IMU, it is then rotated so that z points up.
    """

    def __init__(self, loads_map: bool = False) -> None:
        self._loads_map = loads_map
        self.map_from_world: Array | None = None
        self.odom_from_base: Array | None = None
        """The latest pose. If it is set before the first frame, odometry starts from there."""
        self._odom_from_own: Array | None = None
        self._drift = np.zeros((6, 6))  # the covariance of odom_from_base, in the base's axes
        self._first_mount = self._last_mount = FORWARD_MOUNT
        self._last_time = 0.0

    def start_over(self) -> None:
        """Call when the tracker restarts or the mount changes. Odometry continues unbroken."""
        self._odom_from_own = self.map_from_world = None

    def update(self, tracked: TrackedFrame, base_from_camera: Array) -> BaseState | None:
        if tracked.odom_from_camera is None:
            return None
        camera_from_base = inverse(base_from_camera)
        own_from_base = tracked.odom_from_camera @ camera_from_base
        last = np.eye(4) if self.odom_from_base is None else self.odom_from_base
        to_base = adjoint(base_from_camera)
        step_covariance = to_base @ tracked.covariance @ to_base.T
        twist, twist_covariance = to_base @ tracked.velocity, _UNKNOWN_TWIST

        if self._odom_from_own is None:
            self._odom_from_own = last @ inverse(own_from_base)
            self._first_mount = base_from_camera
        elif not tracked.guessed:
            seconds = tracked.time - self._last_time
            # Subtract the mount's own motion, as of a pan-tilt head or an arm.
            twist -= small_twist(base_from_camera @ inverse(self._last_mount)) / seconds
            twist_covariance = step_covariance / seconds**2 + _LEAST_COVARIANCE
        self._last_time, self._last_mount = tracked.time, base_from_camera

        self.odom_from_base = pose = self._odom_from_own @ own_from_base
        carry = adjoint(inverse(pose) @ last)
        self._drift = carry @ self._drift @ carry.T + step_covariance

        in_map = None
        world_from_camera = tracked.map_from_camera if self._loads_map else tracked.pose
        if world_from_camera is not None:
            self.map_from_world = self._levelled(world_from_camera, tracked.up)
            map_from_base = self.map_from_world @ world_from_camera @ camera_from_base
            in_map = _estimate(map_from_base, step_covariance)
        return BaseState(_estimate(pose, self._drift), twist, twist_covariance, in_map)

    def _levelled(self, world_from_camera: Array, up: Array | None) -> Array:
        map_from_world = self._first_mount if self.map_from_world is None else self.map_from_world
        if up is None:
            return map_from_world
        up_in_world = world_from_camera[:3, :3] @ up
        if map_from_world[2, :3] @ up_in_world > _LEVEL_ENOUGH:
            return map_from_world
        return levelling(self._first_mount[:3, :3] @ up_in_world) @ self._first_mount
