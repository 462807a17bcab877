"""Rigid motions as 4x4 matrices. Twists are (linear, angular), as in ROS."""

from typing import Any

import numpy as np

from .._types import Array


def inverse(pose: Array) -> Array:
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -result[:3, :3] @ pose[:3, 3]
    return result


def _cross(v: Array) -> Array:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def adjoint(a_from_b: Array) -> Array:
    """Takes a twist of a body from the body's frame b to its frame a."""
    result = np.zeros((6, 6))
    result[:3, :3] = result[3:, 3:] = a_from_b[:3, :3]
    result[:3, 3:] = _cross(a_from_b[:3, 3]) @ a_from_b[:3, :3]
    return result


def quaternion(pose: Array) -> Array:
    """x, y, z, w, with w >= 0."""
    (a, b, c), (d, e, f), (g, h, i) = pose[:3, :3].tolist()
    # Each row is the quaternion times one of its components. The largest is the best conditioned.
    rows = [
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    ]
    best = np.array(rows[max(range(4), key=lambda k: rows[k][k])])
    result: Array = best / np.copysign(np.linalg.norm(best), best[3])
    return result


def small_twist(step: Array) -> Array:
    return np.concatenate([step[:3, 3], 2 * quaternion(step)[:3]])


def levelling(up: Array) -> Array:
    """The smallest rotation that takes the unit vector `up` to z."""
    if up[2] < -0.999999:
        return np.diag([1.0, -1.0, -1.0, 1.0])
    cross, result = _cross(np.array([up[1], -up[0], 0.0])), np.eye(4)
    result[:3, :3] += cross + cross @ cross / (1 + up[2])
    return result


def fill(position: Any, orientation: Any, pose: Array) -> None:
    """Sets the two parts of a geometry_msgs Pose or Transform."""
    position.x, position.y, position.z = pose[:3, 3].tolist()
    orientation.x, orientation.y, orientation.z, orientation.w = quaternion(pose).tolist()
