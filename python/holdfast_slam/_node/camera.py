"""Live topics as the source of a run. BagSource in C++ drives this, as it does a recording."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from rclpy.time import Time

from .._ros_messages import stamp_seconds
from .._ros_source import RosSource
from .._types import Array
from .host import Host
from .imu_topics import ImuTopics
from .pairing import Pair, Pairing, Timed
from .status import Status
from .tf_buffer import TfBuffer

_MAX_GAP = {"rgbd": 0.02, "stereo": 0.01}  # seconds
_MAX_QUEUED = 4
_MAX_UNPAIRED = 30  # in a row, before the stamps are blamed
_MAX_IN_FLIGHT = 200  # the tracker's queue, and what it may read ahead to pick a lens model
_MAX_SHIFTS = 1000


class Heard:
    """One message of each topic, and the transforms, in the shape of a recording."""

    def __init__(self, messages: dict[str, Any], tf: TfBuffer) -> None:
        self._messages = {**messages, "/tf": SimpleNamespace(transforms=tf.latest())}
        self._types = {topic: type(message).__name__ for topic, message in messages.items()}
        self._types["/tf"] = "TFMessage"

    def topics_of(self, *types: str) -> list[str]:
        names = {name.rpartition("/")[2] for name in types}
        return [topic for topic, name in self._types.items() if name in names]

    def messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]:
        return ((topic, 0, self._messages[topic]) for topic in topics)

    def first(self, topic: str) -> Any:
        return self._messages[topic]


class LiveCamera(RosSource):
    """`hear` is for ROS's thread, `read` for the reader's, and `take_image` for the tracker's."""

    frame_count = 0  # not known

    def __init__(
        self, heard: Heard, topics: list[str], host: Host, max_gap: float, status: Status
    ) -> None:
        super().__init__("", lambda notice: host.say(f"note: {notice}"))
        self._choose(heard, host.sensor, topics)
        self._describe(heard, host.rectified)
        self.description = f"ROS topics ({', '.join(self.topics)})"
        self._max_gap = max_gap or _MAX_GAP.get(self.sensor, 0.0)
        self._pairing = Pairing(self._max_gap)
        self._status, self._stride = status, host.stride
        self._images = self._unpaired = 0
        self._partner_time: float | None = None
        self._changed = threading.Condition()
        self._queue: deque[Pair] = deque()
        self._in_flight: deque[Timed] = deque(maxlen=_MAX_IN_FLIGHT)
        self._shifts: deque[tuple[float, float]] = deque([(0.0, 0.0)], maxlen=_MAX_SHIFTS)
        self._is_closed = False
        self._imu: ImuTopics | None = None
        self.imu_origin = ""
        self.camera_from_imu: Array | None = None

    def use_imu(self, imu: ImuTopics, locate: Callable[[str], Array | None]) -> None:
        """`locate` gives the pose of a tf frame in the camera's."""
        if unclear := imu.start(self._clock.time_of):
            self._tell_once("imu", f"no IMU is used: add one of {', '.join(unclear)} to --topics")
        if imu.used:
            self._imu, self.imu_origin = imu, " and ".join(imu.used)
            self.camera_from_imu = locate(imu.frames[imu.used[0]])

    def take_imu(self) -> Array | None:
        return self._imu.take() if self._imu and not self._is_closed else None

    def hear(self, topic: str, message: Any, arrival: float) -> None:
        seconds = self._clock.time_of(topic, stamp_seconds(message), arrival)
        if seconds is None:
            self._tell_once("order", "skipping images whose stamp repeats or goes back")
            return
        timed = Timed(seconds, arrival, message)
        if self.sensor == "mono":
            self._enqueue((timed, None))
            return
        is_image = topic == self.topics[0]
        if not is_image:
            self._partner_time = seconds
        for pair in (
            self._pairing.add_image(timed) if is_image else self._pairing.add_partner(timed)
        ):
            self._check_pairing(pair)
            self._enqueue(pair)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def read(self) -> tuple[float, Array | None, Array | None] | None:
        """Waits for the next frame. None once the camera is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._is_closed)
            if self._is_closed:
                return None
            image, partner = self._queue.popleft()
            # Only the header is kept, to free the pixels.
            self._in_flight.append(
                image._replace(message=SimpleNamespace(header=image.message.header))
            )
        partners = partner.message if partner else None
        return image.time, self._like_sample(0, image.message), self._like_sample(1, partners)

    def take_image(self, seconds: float) -> Timed:
        """The arrival and header of the frame that was read with this time."""
        with self._changed:
            while (image := self._in_flight.popleft()).time != seconds:
                pass
            shift = seconds - stamp_seconds(image.message)
            if abs(shift - self._shifts[-1][1]) > 1e-5:
                self._shifts.append((seconds, shift))
        return image

    def stamp_of(self, seconds: float) -> Any:
        """The ROS stamp of a frame's time, without the shift that kept times increasing."""
        with self._changed:
            index = bisect_right(self._shifts, seconds, key=lambda each: each[0])
            shift = self._shifts[max(index - 1, 0)][1]
        return Time(nanoseconds=max(round((seconds - shift) * 1e9), 0)).to_msg()

    def _check_pairing(self, pair: Pair) -> None:
        image, partner = pair
        self._unpaired = 0 if partner else self._unpaired + 1
        if partner:
            self._status.set_problem("pairing", "")
            return
        self._status.count("unpaired")
        if self._unpaired == 1:
            self._partner_time = None  # a silent topic is reported as missing instead
        if self._unpaired == _MAX_UNPAIRED and self._partner_time is not None:
            self._status.set_problem(
                "pairing",
                f"no image of {self.topics[1]} is stamped within {self._max_gap} s of those of "
                f"{self.topics[0]}: its latest is {self._partner_time - image.time:+.3f} s off; "
                "synchronise the two in the driver, or raise the parameter max_stamp_gap",
            )

    def _enqueue(self, pair: Pair) -> None:
        self._images += 1
        if (self._images - 1) % self._stride:
            return
        with self._changed:
            if len(self._queue) == _MAX_QUEUED:
                self._queue.popleft()
                self._status.count("dropped in queue")
            self._queue.append(pair)
            self._changed.notify()
