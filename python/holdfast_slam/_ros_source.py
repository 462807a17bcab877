"""What ROS recordings and live topics have in common, as BagSource in C++ sees them."""

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from ._core import InputError
from ._ros_calibration import Cameras, Messages
from ._ros_clock import Clock
from ._ros_messages import depth_unit, holds_depth, pixels
from ._ros_topics import choose_topics
from ._types import Array

_IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
_MAX_SAMPLES = 30  # messages tried for a first readable image


class RosSource:
    def __init__(self, prefix: str, notify: Callable[[str], None]) -> None:
        """`prefix` goes before each message to the user."""
        self._prefix, self._notify = prefix, notify
        self._told: set[str] = set()
        self._clock = Clock()

    def take_clock_fault(self) -> str:
        """Describes a fault in the stamps, once. Otherwise returns an empty string."""
        if not self._clock.fault or "clock" in self._told:
            return ""
        self._told.add("clock")
        return self._clock.fault

    def write_calibration(self) -> str:
        """Writes the camera_info messages as files, and returns what --camera would take."""
        try:
            return self._cameras.write_calibration(stereo=self.sensor == "stereo")
        except InputError as error:
            raise InputError(f"{self._prefix}{error}") from None

    def _choose(self, recording: Messages, sensor: str, topics: list[str]) -> None:
        self._is_depth = {
            t: holds_depth(t, recording.first(t)) for t in recording.topics_of(*_IMAGE_TYPES)
        }
        self.sensor, self.topics = choose_topics(self._is_depth, sensor, topics)

    def _describe(self, recording: Messages, rectified: bool) -> None:
        self.sample = (*(self._sample(recording, topic) for topic in self.topics), None)
        self._cameras = Cameras(recording, self.topics, self._is_depth, rectified)
        self.rectified = self._cameras.rectified[0]
        if self.sensor == "rgbd":
            self.depth_scale = self._cameras.depth_scale()
            self.depth_camera = self._depth_camera()

    def _depth_camera(self) -> tuple[str, bool, list[float]] | None:
        """Its calibration file, whether it is rectified, and colour_from_depth row by row."""
        found = self._cameras.depth_camera()
        if found is None:
            return None
        file, pose = found
        notice = f"{self.topics[1]} is registered to the colour camera by its camera_info"
        if pose is None:
            notice += "; no transform between the two is recorded, so they are taken to coincide"
        self._tell_once("registered", notice)
        rows = (np.eye(4) if pose is None else pose).ravel().tolist()
        return file, self._cameras.rectified[1], rows

    def _sample(self, recording: Messages, topic: str) -> Array:
        for *_, message in islice(recording.messages([topic]), _MAX_SAMPLES):
            try:
                return pixels(message)
            except InputError as error:
                failure = error
        raise InputError(f"{topic}: {failure}")

    def _like_sample(self, index: int, message: Any) -> Array | None:
        sample = self.sample[index]
        if message is None or sample is None:
            return None
        try:
            image = pixels(message)
            if (image.shape[:2], image.dtype) != (sample.shape[:2], sample.dtype):
                raise InputError("an image differs in size or kind from the first")
        except InputError as error:
            self._tell_once("image", f"{self.topics[index]}: {error}; going on without such images")
            return None
        return self._in_first_unit(image, message) if index and self.sensor == "rgbd" else image

    def _in_first_unit(self, depth: Array, message: Any) -> Array:
        """RealSense Viewer lets the unit be changed while it records."""
        unit = depth_unit(message)
        if (
            not unit
            or not self.depth_scale
            or math.isclose(unit * self.depth_scale, 1, rel_tol=1e-5)
        ):
            return depth
        scaled = np.rint(depth * (unit * self.depth_scale))
        return np.where(scaled < np.iinfo(np.uint16).max, scaled, 0).astype(depth.dtype)

    def _tell_once(self, kind: str, notice: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            self._notify(f"{self._prefix}{notice}")
