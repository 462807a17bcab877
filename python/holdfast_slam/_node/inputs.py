"""Subscribes to a camera's topics, and starts a LiveCamera once enough has been heard."""

import math
import time
from collections import Counter, deque
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu

from .._core import InputError
from .._ros_calibration import Cameras
from .._ros_messages import holds_depth, pixels
from .._ros_topics import (
    TRANSPORTS,
    camera_info_topic,
    camera_namespace,
    choose_topics,
    is_aligned,
    without_copies,
)
from .camera import Heard, LiveCamera
from .host import Host
from .imu_topics import ImuTopics
from .listener import Listener, type_name
from .parameters import Parameters
from .status import Status
from .tf_topics import TfTopics

SILENCE = 5.0  # seconds before a topic is called missing
_GRACE = 2.0  # seconds to wait for optional topics that are advertised
_MOUNT_GRACE = 0.5  # shorter, since a mount that arrives later is still used
_MAX_UNREADABLE = 30
_IMAGE_DEPTH = 10  # images come in a burst after one had to be sent again
_MAX_EARLY = 4  # messages kept from before the start


def _info_beside(topic: str) -> str:
    return str(camera_namespace(topic) / "camera_info")


class Inputs:
    """For ROS's thread alone."""

    def __init__(
        self, node: Node, host: Host, parameters: Parameters, tf: TfTopics, status: Status
    ) -> None:
        self._node, self._host, self._parameters = node, host, parameters
        self._tf, self._status = tf, status
        self._named = [self._resolved(name) for name in host.topics]
        self._named_imus: list[str] = []
        self._given: list[str] = []  # the image topics among the named
        self._imu = ImuTopics(node, self._note_arrival)
        self._images: dict[str, Listener] = {}
        self._infos: dict[str, Listener] = {}
        self._latest: dict[str, Any] = {}
        self._heard_at: dict[str, float] = {}
        self._sequence: dict[str, int] = {}
        self._unreadable: Counter[str] = Counter()
        self._early: deque[tuple[str, Any, float]] = deque(maxlen=_MAX_EARLY)
        self.camera: LiveCamera | None = None
        self.start_over()

    def start_over(self) -> None:
        """Closes the camera. The next takes the calibration that is published by then."""
        if self.camera:
            self.camera.close()
        self.camera = None
        self._imu.start_over()
        self._latest = {t: m for t, m in self._latest.items() if isinstance(m, CameraInfo)}
        self._since = self._last_new_topic = time.monotonic()
        self._first_image = self._complete_since = math.inf
        self.poll()

    def poll(self) -> None:
        """Follows the publishers, and starts the camera if it is time."""
        if not self.camera:
            self._subscribe()
        for listeners in (self._images, self._infos, self._imu.listeners):
            for listener in listeners.values():
                listener.adapt()
        self._try_to_start()

    def excuse_silence(self) -> None:
        self._since = time.monotonic()

    def silence(self) -> str:
        """Which topics are missing and which exist, or "" if all is well."""
        now = time.monotonic()
        needed = self.camera.topics if self.camera else self._given or list(self._images)
        imus = self._imu.used if self.camera else self._needed_imus()
        missing = [t for t in needed + imus if now - self._heard_at.get(t, -math.inf) > SILENCE]
        infos = [] if self.camera else self._missing_infos(self._chosen_if_heard())
        if now - self._since < SILENCE or (needed and not missing and not infos):
            return ""
        what = " and ".join(missing + infos) or "any image topic"
        text = f"nothing has come on {what} for {SILENCE:g} s"
        if infos:
            text += " (--camera FILE does in place of camera_info)"
        if exist := self._published(Image, CompressedImage, CameraInfo, Imu):
            return f"{text}; the sensor topics that exist are: {', '.join(exist)}"
        return f"{text}; no camera topic exists: is the driver running, with this ROS_DOMAIN_ID?"

    def _resolved(self, name: str) -> str:
        try:
            return str(self._node.resolve_topic_name(name))
        except (InvalidTopicNameException, RuntimeError, ValueError):
            raise InputError(f"--topics: {name!r} is not a valid name for a ROS topic") from None

    def _published(self, *types: Any) -> list[str]:
        names = set(map(type_name, types))
        topics = self._node.get_topic_names_and_types()
        return sorted(
            t for t, kinds in topics if names & {*kinds} and self._node.count_publishers(t)
        )

    def _needed_imus(self) -> list[str]:
        return self._named_imus if self._host.wants_imu_topic else []

    def _subscribe(self) -> None:
        # The second of two named topics may be an image or an IMU; its publisher's type tells.
        imus = self._published(Imu)
        self._named_imus = [t for i, t in enumerate(self._named) if t in imus or i >= 2]
        images = [topic for topic in self._named if topic not in self._named_imus]
        self._given = images[:1] if self._host.sensor == "mono" else images
        for topic in self._images.keys() & self._named_imus:
            self._images.pop(topic).close()
        if self._host.wants_imu_topic:
            self._imu.listen_to(self._named_imus or imus)

        topics = self._given or without_copies(self._published(Image, CompressedImage))
        for topic in topics:
            if topic not in self._images:
                is_compressed = topic.rpartition("/")[2] in TRANSPORTS
                types = (CompressedImage, Image) if is_compressed else (Image, CompressedImage)
                hear = partial(self._hear_image, topic)
                self._images[topic] = Listener(self._node, topic, types, hear, depth=_IMAGE_DEPTH)
                self._last_new_topic = time.monotonic()
        for topic in {*map(_info_beside, topics), *self._published(CameraInfo)} - {*self._infos}:
            hear = partial(self._hear_info, topic)
            self._infos[topic] = Listener(
                self._node, topic, [CameraInfo], hear, depth=1, may_come_once=True
            )

    def _hear_info(self, topic: str, message: Any, _: dict[str, Any]) -> None:
        self._latest[topic] = message
        self._try_to_start()

    def _note_arrival(self, topic: str, about: dict[str, Any]) -> float:
        self._heard_at[topic] = time.monotonic()
        return float(about["received_timestamp"]) / 1e9 or time.time()

    def _hear_image(self, topic: str, message: Any, about: dict[str, Any]) -> None:
        arrival = self._note_arrival(topic, about)
        number = about.get("publication_sequence_number") or 0
        skipped, self._sequence[topic] = number - self._sequence.get(topic, number) - 1, number
        if self.camera:
            if topic in self.camera.topics:
                self._status.count("lost in transport", max(skipped, 0))
                self.camera.hear(topic, message, arrival)
            return
        self._early.append((topic, message, arrival))
        if topic not in self._latest and self._is_readable(topic, message):
            self._latest[topic] = message
            self._first_image = min(self._first_image, time.monotonic())
            self._try_to_start()

    def _is_readable(self, topic: str, message: Any) -> bool:
        try:
            pixels(message)
        except InputError as error:
            self._unreadable[topic] += 1
            if self._unreadable[topic] == 1:
                self._host.say(f"note: {topic}: {error}")
            if self._unreadable[topic] == _MAX_UNREADABLE and topic in self._given:
                raise InputError(f"{topic}: {error}") from None
            return False
        return True

    def _is_depth(self) -> dict[str, bool]:
        return {t: holds_depth(t, self._latest[t]) for t in self._images if t in self._latest}

    def _chosen_if_heard(self) -> list[str]:
        """The image topics to use, or none while it is too early to tell."""
        is_depth, now = self._is_depth(), time.monotonic()
        if self._given:
            is_ready = all(topic in is_depth for topic in self._given)
        else:
            patience = _GRACE if is_depth.keys() == self._images.keys() else SILENCE
            is_ready = now - max(self._first_image, self._last_new_topic) > patience
        return choose_topics(is_depth, self._host.sensor, self._given)[1] if is_ready else []

    def _has_info(self, topic: str) -> bool:
        frames = {t: m.header.frame_id for t, m in self._latest.items() if t in self._infos}
        frame = self._latest[topic].header.frame_id
        return bool(camera_info_topic(topic, frame, frames, self._is_depth()))

    def _missing_infos(self, topics: list[str]) -> list[str]:
        is_depth = self._is_depth()
        pictures = topics[:1] + [topic for topic in topics[1:] if not is_depth[topic]]
        needy = pictures if self._host.needs_camera_info else []
        return [_info_beside(topic) for topic in needy if not self._has_info(topic)]

    def _optical_frame(self, topics: list[str]) -> str:
        return self._parameters.camera_frame or str(self._latest[topics[0]].header.frame_id)

    def _expects_more(self, topics: list[str], waited: float) -> bool:
        """Whether a transform, an IMU or a depth calibration may be on its way."""
        if self._imu.listeners.keys() - self._imu.frames.keys():
            return True
        frames = [self._latest[topic].header.frame_id for topic in topics]
        base = [self._parameters.base_frame] if waited < _MOUNT_GRACE else []
        links = [
            (self._optical_frame(topics), each) for each in (*base, *self._imu.frames.values())
        ]
        for topic, frame in zip(topics[1:], frames[1:], strict=True):
            if self._is_depth()[topic] and not is_aligned(topic, topics[0]):
                links.append((frames[0], frame))
                if self._node.count_publishers(_info_beside(topic)) and not self._has_info(topic):
                    return True
        return self._tf.has_other_publishers() and any(
            self._tf.buffer.between(*link, 0) is None for link in links
        )

    def _try_to_start(self) -> None:
        topics = [] if self.camera else self._chosen_if_heard()
        if (
            not topics
            or self._missing_infos(topics)
            or {*self._needed_imus()} - {*self._imu.frames}
        ):
            return
        self._complete_since = min(self._complete_since, time.monotonic())
        waited = time.monotonic() - self._complete_since
        if waited < _GRACE and self._expects_more(topics, waited):
            return
        heard = Heard(self._latest, self._tf.buffer)
        if self._host.needs_camera_info and waited < SILENCE:
            try:
                Cameras(heard, topics, self._is_depth(), False).write_calibration(
                    stereo=len(topics) > 1 and not self._is_depth()[topics[1]]
                )
            except InputError:
                return  # the baseline may yet come on tf
        camera = LiveCamera(heard, topics, self._host, self._parameters.max_stamp_gap, self._status)
        optical = self._optical_frame(topics)
        camera.use_imu(self._imu, lambda frame: self._tf.buffer.between(optical, frame, math.inf))
        for topic, message, arrival in self._early:
            if topic in topics:
                camera.hear(topic, message, arrival)
        self._early.clear()
        for topic in self._images.keys() - topics:
            self._images.pop(topic).close()
        while self._infos:
            self._infos.popitem()[1].close()
        self.camera = camera
