"""The frames of ROS 1 and ROS 2 recordings. BagSource in C++ drives this."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ._core import InputError
from ._ros_imu import IMU_TYPE, imu_row, joined_imu
from ._ros_messages import stamp_seconds
from ._ros_reader import Recording
from ._ros_source import RosSource
from ._types import Array

_MAX_PARTNER_GAP = {"mono": 0.0, "rgbd": 0.02, "stereo": 0.005}  # seconds
_MAX_WAITING = 60  # messages by which one topic may run ahead of the other

Timed = tuple[float, Any]


def _paired(
    messages: Iterable[tuple[bool, Timed]], max_gap: float
) -> Iterator[tuple[float, Any, Any]]:
    """Each image with its nearest partner or None. Each message is (is_partner, timed)."""
    images: deque[Timed] = deque()
    partners: deque[Timed] = deque(maxlen=2 * _MAX_WAITING)

    def oldest() -> tuple[float, Any, Any]:
        time, image = images.popleft()
        while partners and partners[0][0] < time - max_gap:
            partners.popleft()
        near = [partner for partner in partners if abs(partner[0] - time) <= max_gap]
        return time, image, min(near, key=lambda p: abs(p[0] - time))[1] if near else None

    for is_partner, timed in messages:
        (partners if is_partner else images).append(timed)
        while images and (
            max_gap == 0
            or len(images) > _MAX_WAITING
            or (partners and partners[-1][0] >= images[0][0])
        ):
            yield oldest()
    while images:
        yield oldest()


class Bag(RosSource):
    def __init__(
        self,
        path: Path,
        sensor: str,
        topics: list[str],
        stride: int,
        rectified: bool,
        notify: Callable[[str], None],
    ) -> None:
        super().__init__(f"{path}: ", notify)
        self._path = path
        try:
            self._open(sensor, topics, rectified)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except Exception as error:  # a damaged file fails in as many ways as it has layers
            raise InputError(
                f"{path} cannot be read as a ROS recording ({error}); if it was cut short, "
                "repair it with 'rosbag reindex' or 'mcap recover'"
            ) from error
        self.description = f"ROS recording ({', '.join(self.topics)})"
        self.frame_count = math.ceil(self._recording.count(self.topics[0]) / stride)
        pairs = _paired(self._in_order(), _MAX_PARTNER_GAP[self.sensor])
        self._frames = islice(pairs, 0, None, stride)

    def read(self) -> tuple[float, Array | None, Array | None] | None:
        """The time, image and partner of the next frame, or None at the end."""
        frame = next(self._frames, None)
        if frame is None:
            return None
        time, image, partner = frame
        if partner is None and self.sensor != "mono":
            self._tell_once("partner", f"some frames have no {self.topics[1]} near their time")
        return time, self._like_sample(0, image), self._like_sample(1, partner)

    def read_imu(self) -> tuple[str, Array | None, Array | None]:
        """The IMU's topics as text, all its samples, and camera_from_imu if tf has it."""
        rows: dict[str, list[list[float]]] = {}
        try:
            for topic, recorded, message in self._recording.messages(self._imu_topics):
                time = stamp_seconds(message) if self._has_stamps else recorded / 10**9
                rows.setdefault(topic, []).append(imu_row(time, message))
        except Exception as error:  # as in __init__
            self._tell_once("imu damage", f"some of the IMU's messages are damaged: {error}")
        topics, samples = joined_imu({topic: np.array(some) for topic, some in rows.items()})
        if samples is None:
            if rows:
                names = ", ".join(rows)
                self._tell_once("imu", f"no IMU is used: add one of {names} to --topics")
            return "", None, None
        return " and ".join(topics), samples, self._cameras.camera_from(topics[0])

    def _open(self, sensor: str, topics: list[str], rectified: bool) -> None:
        self._recording = recording = Recording(self._path)
        imus = recording.topics_of(IMU_TYPE)
        self._imu_topics = [topic for topic in topics if topic in imus] or imus
        self._choose(recording, sensor, [topic for topic in topics if topic not in imus])
        first_two = islice(self._recording.messages(self.topics[:1]), 2)
        self._has_stamps = any(stamp_seconds(message) for *_, message in first_two)
        if not self._has_stamps:
            self._tell_once("stamps", "the images have no stamps; using the times of recording")
        self._describe(recording, rectified)

    def _in_order(self) -> Iterator[tuple[bool, Timed]]:
        try:
            for topic, recorded, message in self._recording.messages(self.topics):
                stamp = stamp_seconds(message) if self._has_stamps else recorded / 10**9
                time = self._clock.time_of(topic, stamp, recorded / 10**9)
                if time is None:
                    self._tell_once("order", "skipping images whose stamp repeats or goes back")
                    continue
                yield topic != self.topics[0], (time, message)
        except Exception as error:  # as in __init__
            self._tell_once("damage", f"damaged from here on, using the frames so far: {error}")
