"""The IMU's topics, and its samples for each frame."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import Imu

from .._ros_imu import imu_row, joined_imu, with_forces
from .._ros_messages import stamp_seconds
from .._types import Array
from .listener import Listener

_DEPTH = 400  # a second of a fast IMU
_MAX_KEPT = 4000  # samples that wait for a frame
_MAX_EARLY = 100

TimeOf = Callable[[str, float, float], float | None]


class ImuTopics:
    """`take` is for the reader's thread, and the rest for ROS's."""

    def __init__(self, node: Node, note_arrival: Callable[[str, Any], float]) -> None:
        """`note_arrival` is told each message's topic and details, and returns its arrival."""
        self._node, self._note_arrival = node, note_arrival
        self.listeners: dict[str, Listener] = {}
        self.used: list[str] = []
        """One topic, or the gyroscope's and the accelerometer's."""
        self.frames: dict[str, str] = {}
        """The tf frame of each topic that has delivered a message."""
        self._rows: dict[str, deque[list[float]]] = {}
        self._time_of: TimeOf | None = None
        self._lock = threading.Lock()

    def listen_to(self, topics: list[str]) -> None:
        for topic in {*topics} - {*self.listeners}:
            hear = partial(self._hear, topic)
            self.listeners[topic] = Listener(self._node, topic, [Imu], hear, depth=_DEPTH)

    def start_over(self) -> None:
        with self._lock:
            self.used, self._time_of = [], None
            self._rows.clear()
        self.frames.clear()

    def start(self, time_of: TimeOf) -> list[str]:
        """Chooses the IMU among the topics heard. Returns the candidates if it chose none."""
        with self._lock:
            heard = {topic: np.array(rows) for topic, rows in self._rows.items()}
            # A simulated gyroscope at rest reads 0, and would be taken for absent.
            self.used = list(heard) if len(heard) == 1 else joined_imu(heard)[0]
            self._rows = {topic: deque(self._rows[topic], _MAX_KEPT) for topic in self.used}
            self._time_of = time_of
        unused = sorted({*self.listeners} - {*self.used})
        for topic in unused:
            self.listeners.pop(topic).close()
        return [] if self.used else unused

    def take(self) -> Array | None:
        """The samples that have come since the last call."""
        with self._lock:
            if not self.used or not self._rows[self.used[0]]:
                return None
            first, last = self._rows[self.used[0]], self._rows[self.used[-1]]
            rows = np.array(first)
            first.clear()
            if last is first:
                return rows
            while len(last) > 1 and last[1][0] <= rows[0, 0]:
                last.popleft()
            return with_forces(rows, np.array(last))

    def _hear(self, topic: str, message: Any, about: Any) -> None:
        arrival, stamp = self._note_arrival(topic, about), stamp_seconds(message)
        self.frames[topic] = message.header.frame_id
        time = self._time_of(topic, stamp, arrival) if self._time_of else stamp
        if time is not None:
            with self._lock:
                rows = self._rows.setdefault(topic, deque(maxlen=_MAX_EARLY))
                rows.append(imu_row(time, message))
