"""ROS image messages as arrays."""

import re
import struct
from typing import Any

import numpy as np

from ._core import InputError, decode, decode_rvl
from ._ros_topics import is_infrared, is_thermal
from ._types import Array
from ._zstd import image_encoding, unpacked_image

# The names of sensor_msgs/image_encodings: (values in a pixel, which of them give grey or RGB)
_CHANNELS: dict[str, tuple[int, int | list[int]]] = {
    "mono": (1, 0),
    "bayer": (1, 0),
    "rgb": (3, [0, 1, 2]),
    "rgba": (4, [0, 1, 2]),
    "bgr": (3, [2, 1, 0]),
    "bgra": (4, [2, 1, 0]),
}
# Only the brightness is used. The NV encodings start with a plane of it.
_YUV = {
    **dict.fromkeys(("yuv422", "uyvy"), (2, 1)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, 0)),
    **dict.fromkeys(("nv12", "nv21", "nv24"), (1, 0)),
}
# What compressed_depth_image_transport puts before the image: a format and two quantisation terms.
_DEPTH_HEADER = struct.Struct("<iff")


def stamp_seconds(message: Any) -> float:
    stamp = message.header.stamp
    return float((int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9)


def holds_depth(topic: str, message: Any) -> bool:
    kind = message.format if hasattr(message, "format") else message.encoding
    encoding = image_encoding(message) if kind == "zstd" else kind.split(";")[0]
    if is_infrared(topic) or is_thermal(topic):
        return False
    return bool(re.fullmatch(r"(16[US]|32[SF]|64F)C1?", encoding)) or (
        encoding == "mono16" and "depth" in topic.lower()
    )


def pixels(message: Any) -> Array:
    """Grey, RGB or depth, as uint8, uint16 or float32."""
    if not hasattr(message, "format"):
        return _raw_pixels(message)
    if message.format == "zstd":
        return _raw_pixels(unpacked_image(message))
    return _compressed_pixels(message)


def depth_unit(message: Any) -> float | None:
    """The metres in a unit, where an image states them as RealSense Viewer's do."""
    unit = getattr(message, "depth_units", 0.0)
    return unit if 0 < unit < np.inf else None


def _layout(encoding: str) -> tuple[str, int, int | list[int]]:
    """The type of a value, the values in a pixel, and which of them give grey or RGB."""
    if encoding in _YUV:
        return ("u1", *_YUV[encoding])
    if named := re.fullmatch(r"(mono|rgba?|bgra?|bayer)(?:_[rgb]{4})?(8|16)", encoding):
        return (f"u{int(named[2]) // 8}", *_CHANNELS[named[1]])
    if plain := re.fullmatch(r"(8U|8S|16U|16S|32S|32F|64F)C([134]?)", encoding):
        kind = {"U": "u", "S": "i", "F": "f"}[plain[1][-1]] + str(int(plain[1][:-1]) // 8)
        return (kind, *_CHANNELS[{"3": "bgr", "4": "bgra"}.get(plain[2], "mono")])
    raise InputError(f"the encoding {encoding!r} is not one of grey, colour or depth")


def _picked(values: Array, wanted: int | list[int]) -> Array:
    """The same as values[..., wanted], which is several milliseconds slower for a list."""
    if isinstance(wanted, int):
        return values[..., wanted]
    if wanted == list(range(values.shape[2])):
        return values
    return np.stack([values[..., channel] for channel in wanted], axis=2)


def _raw_pixels(message: Any) -> Array:
    kind, channels, wanted = _layout(message.encoding)
    height, width, step = message.height, message.width, message.step
    stored = np.dtype((">" if message.is_bigendian else "<") + kind)
    row_bytes = width * channels * stored.itemsize
    if message.encoding.startswith("nv") and step * height >= len(message.data):
        step = width  # some drivers count the colour planes into the step
    if not 0 < row_bytes <= step or not 0 < height * step <= len(message.data):
        raise InputError(f"{len(message.data)} bytes do not make a {width}x{height} image")
    data = np.asarray(message.data)  # rclpy has an array.array
    rows = np.ascontiguousarray(data[: height * step].reshape(height, step)[:, :row_bytes])
    values = _picked(rows.view(stored).reshape(height, width, channels), wanted)
    usual = "f4" if stored.kind == "f" else f"u{min(stored.itemsize, 2)}"
    if stored.kind == "i":  # negative values become 0, which is no depth
        values = values.astype(np.int32).clip(0, np.iinfo(usual).max)
    values = np.ascontiguousarray(values, usual)
    return _bayer_to_grey(values) if message.encoding.startswith("bayer") else values


def _bayer_to_grey(mosaic: Array) -> Array:
    # Whatever the pattern, a 1 2 1 filter each way gives (R + 2G + B) / 4 at every pixel.
    padded = np.pad(mosaic.astype(np.uint32), 1, mode="reflect")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return np.ascontiguousarray(
        (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:] + 8) // 16, mosaic.dtype
    )


def _compressed_pixels(message: Any) -> Array:
    data = message.data.tobytes()
    has_header = "compressedDepth" in message.format and not data.startswith(b"\x89PNG")
    decoder = decode_rvl if message.format.endswith("compressedDepth rvl") else decode
    name = f"an image in the format {message.format!r}"
    image = decoder(data[_DEPTH_HEADER.size :] if has_header else data, name)
    if message.format.startswith("bayer") and image.ndim == 2:
        return _bayer_to_grey(image)
    if has_header and message.format.startswith("32FC1"):
        _, numerator, offset = _DEPTH_HEADER.unpack_from(data)
        with np.errstate(divide="ignore"):
            return np.where(image > 0, numerator / (image - np.float32(offset)), 0).astype("f4")
    return image
