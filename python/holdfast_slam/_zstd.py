"""What ROS 2 compresses under the name of Zstandard: whole files, messages and images."""

import shutil
import struct
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._core import InputError

MAGIC = b"\x28\xb5\x2f\xfd"
_MAX_BYTES = 512 << 20  # of one image or message, as of an image file
# What zstd_image_transport puts first: height, width, is_bigendian, step, the encoding's length.
_IMAGE_HEADER = struct.Struct("<IIBII")


def codec() -> Any:
    try:
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd
    except ImportError:
        raise InputError("Zstandard data needs a module: pip install backports.zstd") from None
    return zstd


def unpack_file(packed: Path, target: Path) -> None:
    with codec().open(packed, "rb") as source, target.open("wb") as copy:
        shutil.copyfileobj(source, copy)


def unpacked(data: bytes) -> bytes:
    """Also takes gzip and zlib, which the first releases of zstd_image_transport wrote."""
    if data.startswith(MAGIC):
        decoder, failure = codec().ZstdDecompressor(), codec().ZstdError
    else:
        decoder, failure = zlib.decompressobj(zlib.MAX_WBITS | 32), zlib.error
    try:
        result: bytes = decoder.decompress(data, _MAX_BYTES)
    except failure as error:
        raise InputError(f"compressed data is damaged ({error})") from None
    if not decoder.eof:
        raise InputError(f"compressed data is cut short, or over {_MAX_BYTES >> 20} MiB")
    return result


def image_encoding(message: Any) -> str:
    """Of a CompressedImage in the format "zstd". Empty if it is too short to have one."""
    data = memoryview(message.data)
    if len(data) < _IMAGE_HEADER.size:
        return ""
    *_, length = _IMAGE_HEADER.unpack_from(data)
    return bytes(data[_IMAGE_HEADER.size :][:length]).decode("latin-1")


def unpacked_image(message: Any) -> SimpleNamespace:
    """The fields of the Image that a CompressedImage in the format "zstd" holds."""
    data = message.data.tobytes()
    if len(data) < _IMAGE_HEADER.size:
        raise InputError(f"{len(data)} bytes are too few for an image in the format 'zstd'")
    height, width, is_bigendian, step, length = _IMAGE_HEADER.unpack_from(data)
    return SimpleNamespace(
        height=height,
        width=width,
        is_bigendian=is_bigendian,
        step=step,
        encoding=image_encoding(message),
        data=np.frombuffer(bytearray(unpacked(data[_IMAGE_HEADER.size + length :])), np.uint8),
    )
