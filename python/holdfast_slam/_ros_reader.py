"""The messages of ROS 1 and ROS 2 recordings, read through rosbags."""

import struct
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from . import _zstd
from ._core import InputError

_LENGTH = struct.Struct("<I")
_DEPTH_UNITS = struct.Struct("<f")
# The bytes before each string or array of a ROS 1 Image: its frame, its encoding and its pixels.
_IMAGE_GAPS = (12, 8, 5)


def _image_size(data: bytes) -> int:
    """The bytes that the declared fields of a ROS 1 Image take up."""
    size = 0
    for gap in _IMAGE_GAPS:
        size += gap + _LENGTH.size + _LENGTH.unpack_from(data, size + gap)[0]
    return size


def _unpacked_copy(packed: Path, cleanup: ExitStack) -> Path:
    """A recording is read by its index, and one that is compressed whole has none to seek in."""
    try:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="holdfast-"))
        copy = Path(folder, packed.stem)
        _zstd.unpack_file(packed, copy)
    except OSError as error:
        raise InputError(
            f"cannot unpack it ({error}): set TMPDIR to a folder with room, or run 'zstd -d' on it"
        ) from None
    return copy


class Recording:
    def __init__(self, path: Path) -> None:
        with ExitStack() as cleanup:
            if path.suffix in (".zstd", ".zst") and path.is_file():
                path = _unpacked_copy(path, cleanup)
            self._reader = AnyReader([path], default_typestore=get_typestore(Stores.LATEST))
            cleanup.enter_context(self._reader)
            weakref.finalize(self, cleanup.pop_all().close)

    def topics_of(self, *types: str) -> list[str]:
        topics = self._reader.topics.items()
        return [name for name, topic in topics if topic.msgtype in types and topic.msgcount]

    def count(self, topic: str) -> int:
        return self._reader.topics[topic].msgcount

    def messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]:
        """Each with its topic and the nanosecond at which it was recorded."""
        connections = [each for each in self._reader.connections if each.topic in topics]
        for connection, recorded, data in self._reader.messages(connections) if topics else ():
            yield connection.topic, recorded, self._decoded(data, connection.msgtype)

    def first(self, topic: str) -> Any:
        return next(self.messages([topic]))[2]

    def _decoded(self, data: bytes, kind: str) -> Any:
        if self._reader.is2:
            # Only a recording's metadata.yaml says that each message is compressed.
            is_packed = data[: len(_zstd.MAGIC)] == _zstd.MAGIC
            return self._reader.deserialize(
                _zstd.unpacked(bytes(data)) if is_packed else data, kind
            )
        if kind != "sensor_msgs/msg/Image" or len(data) != _image_size(data) + _DEPTH_UNITS.size:
            return self._reader.deserialize(data, kind)
        # Since librealsense 2.49, each image ends in a number that its definition leaves out.
        image = self._reader.deserialize(data[: -_DEPTH_UNITS.size], kind)
        (units,) = _DEPTH_UNITS.unpack(data[-_DEPTH_UNITS.size :])
        return SimpleNamespace(**vars(image), depth_units=units)
