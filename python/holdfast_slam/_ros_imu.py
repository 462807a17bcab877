"""sensor_msgs/Imu as rows of time, angular velocity and acceleration."""

from typing import Any

import numpy as np

from ._types import Array

IMU_TYPE = "sensor_msgs/msg/Imu"


def imu_row(time: float, message: Any) -> list[float]:
    """A reading that the message marks as absent, by a covariance of -1, is NaN."""
    row = [time]
    for name in ("angular_velocity", "linear_acceleration"):
        vector, is_absent = getattr(message, name), getattr(message, f"{name}_covariance")[0] == -1
        row += [np.nan] * 3 if is_absent else [vector.x, vector.y, vector.z]
    return row


def _has(readings: Array) -> bool:
    return bool(np.nan_to_num(readings).any())


def joined_imu(rows_by_topic: dict[str, Array]) -> tuple[list[str], Array | None]:
    """The topics that make up the only IMU, and its samples. None if that is not clear.

    RealSense cameras publish gyroscope and accelerometer apart, at different rates.
    """
    gyros = [topic for topic, rows in rows_by_topic.items() if _has(rows[:, 1:4])]
    accels = [topic for topic, rows in rows_by_topic.items() if _has(rows[:, 4:])]
    whole = [topic for topic in gyros if topic in accels]
    whole = [topic for topic in whole if topic.endswith("raw")] or whole
    if len(whole) == 1:
        return whole, rows_by_topic[whole[0]]
    if whole or len(gyros) != 1 or len(accels) != 1:
        return [], None
    return gyros + accels, with_forces(rows_by_topic[gyros[0]], rows_by_topic[accels[0]])


def with_forces(rows: Array, forces: Array) -> Array:
    """A gyroscope's rows, with an accelerometer's readings interpolated to their times."""
    rows, forces = rows.copy(), forces[np.argsort(forces[:, 0], kind="stable")]
    for column in range(4, 7):
        rows[:, column] = np.interp(rows[:, 0], forces[:, 0], forces[:, column])
    return rows
