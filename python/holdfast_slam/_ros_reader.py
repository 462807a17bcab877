"""The messages of ROS 1 and ROS 2 recordings, read through rosbags."""

import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore


class Recording:
    def __init__(self, path: Path) -> None:
        self._reader = AnyReader([path], default_typestore=get_typestore(Stores.LATEST))
        self._reader.open()
        weakref.finalize(self, self._reader.close)

    def topics_of(self, *types: str) -> list[str]:
        topics = self._reader.topics.items()
        return [name for name, topic in topics if topic.msgtype in types and topic.msgcount]

    def count(self, topic: str) -> int:
        return self._reader.topics[topic].msgcount

    def messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]:
        """Each with its topic and the nanosecond at which it was recorded."""
        connections = [each for each in self._reader.connections if each.topic in topics]
        for connection, recorded, data in self._reader.messages(connections) if topics else ():
            yield connection.topic, recorded, self._reader.deserialize(data, connection.msgtype)

    def first(self, topic: str) -> Any:
        return next(self.messages([topic]))[2]
