"""ROS 1 and ROS 2 recordings, read through rosbags. BagSource in C++ drives this."""

import json
import math
import tempfile
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from ._core import InputError
from ._ros_messages import calibration, holds_depth, matrix, pixels, stamp_seconds
from ._ros_topics import camera_info_topic, choose_topics
from ._types import Array

_IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
_CAMERA_INFO_TYPE = "sensor_msgs/msg/CameraInfo"
_MAX_PARTNER_GAP = {"mono": 0.0, "rgbd": 0.02, "stereo": 0.005}  # seconds
_MAX_WAITING = 60  # messages by which one topic may run ahead of the other
_MAX_SAMPLES = 30  # messages tried for a first readable image
_ALIGNED_TOLERANCE = 0.02  # between the fields of view of colour and depth

Timed = tuple[float, Any]


def _paired(
    messages: Iterable[tuple[bool, Timed]], max_gap: float
) -> Iterator[tuple[float, Any, Any]]:
    """Each image with its nearest partner or None. The flag of a message marks the partners."""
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


class Bag:
    def __init__(
        self, path: Path, sensor: str, topics: list[str], stride: int, notify: Callable[[str], None]
    ) -> None:
        self._path, self._notify = path, notify
        self._told: set[str] = set()
        try:
            self._open(sensor, topics)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except Exception as error:  # a damaged file fails in as many ways as it has layers
            raise InputError(
                f"{path} cannot be read as a ROS recording ({error}); if it was cut short, "
                "repair it with 'rosbag reindex' or 'mcap recover'"
            ) from error
        self.description = f"ROS recording ({', '.join(self._topics)})"
        self.frame_count = math.ceil(self._reader.topics[self._topics[0]].msgcount / stride)
        pairs = _paired(self._in_order(), _MAX_PARTNER_GAP[self.sensor])
        self._frames = islice(pairs, 0, None, stride)

    def read(self) -> tuple[float, Array | None, Array | None] | None:
        """The time, image and partner of the next frame, or None at the end."""
        frame = next(self._frames, None)
        if frame is None:
            return None
        time, image, partner = frame
        if partner is None and self.sensor != "mono":
            self._tell_once("partner", f"some frames have no {self._topics[1]} near their time")
        return time, self._like_sample(0, image), self._like_sample(1, partner)

    def write_calibration(self) -> str:
        """Writes the camera_info messages as files, and returns what --camera would take."""
        cameras = self._topics[: 2 if self.sensor == "stereo" else 1]
        infos = [self._camera_info(topic) for topic in cameras]
        if any(info is None for info in infos):
            raise InputError(
                f"{self._path} has no calibrated camera_info that clearly belongs to "
                f"{' and '.join(cameras)}: pass --camera FILE, --fov DEGREES or --camera auto"
            )
        self._folder = tempfile.TemporaryDirectory(prefix="camera_info-")
        files = [Path(self._folder.name, name) for name in ("left.yaml", "right.yaml")]
        for file, topic, info in zip(files, cameras, infos, strict=False):
            file.write_text(json.dumps(calibration(info, rectified="rect" in topic), indent=1))
        return ",".join(map(str, files[: len(cameras)]))

    def _open(self, sensor: str, topics: list[str]) -> None:
        self._reader = AnyReader([self._path], default_typestore=get_typestore(Stores.LATEST))
        self._reader.open()
        weakref.finalize(self, self._reader.close)
        is_depth = {t: holds_depth(t, self._first(t)) for t in self._topics_of(*_IMAGE_TYPES)}
        self.sensor, self._topics = choose_topics(is_depth, sensor, topics)
        first_two = islice(self._messages(self._topics[:1]), 2)
        self._has_stamps = any(stamp_seconds(message) for *_, message in first_two)
        if not self._has_stamps:
            self._tell_once("stamps", "the images have no stamps; using the times of recording")
        self.sample = (*map(self._sample, self._topics), None)
        if self.sensor == "rgbd":
            self._check_alignment()

    def _topics_of(self, *types: str) -> list[str]:
        topics = self._reader.topics.items()
        return [name for name, topic in topics if topic.msgtype in types and topic.msgcount]

    def _messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]:
        connections = [each for each in self._reader.connections if each.topic in topics]
        for connection, recorded, data in self._reader.messages(connections):
            yield connection.topic, recorded, self._reader.deserialize(data, connection.msgtype)

    def _first(self, topic: str) -> Any:
        return next(self._messages([topic]))[2]

    def _sample(self, topic: str) -> Array:
        for *_, message in islice(self._messages([topic]), _MAX_SAMPLES):
            try:
                return pixels(message)
            except InputError as error:
                failure = error
        raise InputError(f"{topic}: {failure}")

    def _camera_info(self, image_topic: str) -> Any:
        topic = camera_info_topic(image_topic, self._topics_of(_CAMERA_INFO_TYPE))
        info = self._first(topic) if topic else None
        return info if info is not None and matrix(info, "K")[0] > 0 else None

    def _check_alignment(self) -> None:
        infos = [self._camera_info(topic) for topic in self._topics]
        if all(info is not None and info.width for info in infos):
            colour, depth = (matrix(info, "K")[0] / info.width for info in infos)
            if abs(depth / colour - 1) > _ALIGNED_TOLERANCE:
                advice = "if it is not aligned to the colour camera, pass --sensor mono"
                self._tell_once("aligned", f"{self._topics[1]} has another focal length: {advice}")

    def _in_order(self) -> Iterator[tuple[bool, Timed]]:
        latest = dict.fromkeys(self._topics, -math.inf)
        try:
            for topic, recorded, message in self._messages(self._topics):
                time = stamp_seconds(message) if self._has_stamps else recorded / 10**9
                if time <= latest[topic]:
                    self._tell_once("order", "skipping images whose stamp repeats or goes back")
                    continue
                latest[topic] = time
                yield topic != self._topics[0], (time, message)
        except Exception as error:  # as in __init__
            self._tell_once("damage", f"damaged from here on, using the frames so far: {error}")

    def _like_sample(self, index: int, message: Any) -> Array | None:
        sample = self.sample[index]
        if message is None or sample is None:
            return None
        try:
            image = pixels(message)
            if (image.shape[:2], image.dtype) != (sample.shape[:2], sample.dtype):
                raise InputError("an image differs in size or kind from the first")
        except InputError as error:
            self._tell_once(
                "image", f"{self._topics[index]}: {error}; going on without such images"
            )
            return None
        return image

    def _tell_once(self, kind: str, notice: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            self._notify(f"{self._path}: {notice}")
