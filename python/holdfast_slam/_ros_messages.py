"""ROS image and calibration messages, as arrays and as camera_info files."""

import struct
from typing import Any

import numpy as np

from ._core import InputError, decode
from ._types import Array

# encoding: (type of a value, values in a pixel, which of them give grey or RGB)
_LAYOUTS: dict[str, tuple[str, int, int | list[int]]] = {
    "mono8": ("u1", 1, 0),
    "8UC1": ("u1", 1, 0),
    "bayer": ("u1", 1, 0),
    "mono16": ("u2", 1, 0),
    "16UC1": ("u2", 1, 0),
    "32FC1": ("f4", 1, 0),
    "rgb8": ("u1", 3, [0, 1, 2]),
    "rgba8": ("u1", 4, [0, 1, 2]),
    "rgb16": ("u2", 3, [0, 1, 2]),
    "bgr8": ("u1", 3, [2, 1, 0]),
    "8UC3": ("u1", 3, [2, 1, 0]),
    "bgra8": ("u1", 4, [2, 1, 0]),
    "bgr16": ("u2", 3, [2, 1, 0]),
    "yuv422": ("u1", 2, 1),
    "uyvy": ("u1", 2, 1),
    "yuv422_yuy2": ("u1", 2, 0),
    "yuyv": ("u1", 2, 0),
}
# What compressed_depth_image_transport puts before the PNG: a format and two quantisation terms.
_DEPTH_HEADER = struct.Struct("<iff")


def stamp_seconds(message: Any) -> float:
    stamp = message.header.stamp
    return float((int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9)


def holds_depth(topic: str, message: Any) -> bool:
    kind = message.format if hasattr(message, "format") else message.encoding
    if "infra" in topic or "/ir/" in topic:
        return False
    return kind.startswith(("16UC1", "32FC1")) or (kind.startswith("mono16") and "depth" in topic)


def pixels(message: Any) -> Array:
    """Grey, RGB or depth, in the type that the message has."""
    return _compressed_pixels(message) if hasattr(message, "format") else _raw_pixels(message)


def _raw_pixels(message: Any) -> Array:
    bayer = message.encoding.startswith("bayer_") and message.encoding.endswith("8")
    layout = _LAYOUTS.get("bayer" if bayer else message.encoding)
    if layout is None:
        raise InputError(f"the encoding {message.encoding!r} is not supported")
    kind, channels, wanted = layout
    height, width, step = message.height, message.width, message.step
    stored = np.dtype((">" if message.is_bigendian else "<") + kind)
    row_bytes = width * channels * stored.itemsize
    if not 0 < row_bytes <= step or not 0 < height * step <= len(message.data):
        raise InputError(f"{len(message.data)} bytes do not make a {width}x{height} image")
    rows = np.ascontiguousarray(message.data[: height * step].reshape(height, step)[:, :row_bytes])
    values = rows.view(stored).reshape(height, width, channels)[..., wanted]
    return _bayer_to_grey(values) if bayer else np.ascontiguousarray(values, kind)


def _bayer_to_grey(mosaic: Array) -> Array:
    # Whatever the pattern, a 1 2 1 filter each way gives (R + 2G + B) / 4 at every pixel.
    padded = np.pad(mosaic.astype(np.uint16), 1, mode="reflect")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return np.ascontiguousarray((rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:] + 8) // 16, "u1")


def _compressed_pixels(message: Any) -> Array:
    data = message.data.tobytes()
    has_header = "compressedDepth" in message.format and not data.startswith(b"\x89PNG")
    image = decode(data[_DEPTH_HEADER.size :] if has_header else data)
    if image is None:
        raise InputError(f"an image in the format {message.format!r} cannot be decoded")
    if has_header and message.format.startswith("32FC1"):
        _, numerator, offset = _DEPTH_HEADER.unpack_from(data)
        with np.errstate(divide="ignore"):
            return np.where(image > 0, numerator / (image - np.float32(offset)), 0).astype("f4")
    return image


def matrix(camera_info: Any, letter: str) -> list[float]:
    """ROS 1 spells the fields D, K, R and P, and ROS 2 in lower case."""
    name = letter if hasattr(camera_info, letter) else letter.lower()
    return [float(value) for value in getattr(camera_info, name)]


def calibration(camera_info: Any, rectified: bool) -> dict[str, Any]:
    """The content of a camera_info file for the raw or the rectified images."""
    d, k, r, p = (matrix(camera_info, letter) for letter in "DKRP")
    model = camera_info.distortion_model or "plumb_bob"
    if rectified and p[0] > 0:
        d, k, r, model = [], p[0:3] + p[4:7] + p[8:11], [], "plumb_bob"
    return {
        "image_width": int(camera_info.width),
        "image_height": int(camera_info.height),
        "camera_matrix": {"data": k},
        "distortion_model": model,
        "distortion_coefficients": {"data": d or [0.0] * 5},
        "rectification_matrix": {"data": r if any(r) else np.eye(3).ravel().tolist()},
        "projection_matrix": {"data": p},
    }
