"""Options, and their translation to the text that the command line would pass."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ._types import PathLike, Sensor


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `holdfast run`, under the same names. None keeps the default.

    `Slam` passes over those that concern reading or writing files.
    """

    sensor: Sensor | None = None
    camera: PathLike | Sequence[PathLike] | Sequence[float] | None = None
    """A calibration file or two, (fx, fy, cx, cy[, k1, k2, p1, p2[, k3, k4, k5, k6]]) or "auto"."""
    rectified: bool | None = None
    side_by_side: bool | None = None
    fov: float | None = None
    depth_scale: float | None = None
    fps: float | None = None
    capture_size: str | Sequence[int] | None = None
    """(width, height) to ask of a camera device."""
    topics: Sequence[str] | None = None
    stride: int | None = None
    purpose: Literal["localize", "map", "realtime"] | None = None
    recovery: Literal["retrack", "relocalize"] | None = None
    max_fragments: int | None = None
    main: Literal["longest", "first"] | None = None
    segment: str | None = None
    """none, geometry, person, instance or masks, joined by +."""
    model: PathLike | None = None
    classes: Sequence[str] | None = None
    masks: PathLike | None = None
    dilate: int | None = None
    save_masks: bool | None = None
    dense: bool | None = None
    voxel: float | None = None
    export: Sequence[str] | None = None
    cell: float | None = None
    height_band: Sequence[float] | None = None
    up: str | Sequence[float] | None = None
    live: bool | None = None
    view: bool | None = None
    """For `run`: serve the live page. Its address goes to the logger."""
    view_port: int | None = None
    threads: int | None = None
    config: PathLike | None = None
    thresholds: Mapping[str, float] = field(default_factory=dict)
    """Overrides for the values in `default_thresholds()`."""
    refine: bool | None = None
    odometry_only: bool | None = None
    imu: PathLike | None = None
    """A table of samples, or "auto" or "none"."""
    imu_calibration: PathLike | None = None
    map: PathLike | None = None
    save_map: PathLike | None = None
    localize_only: bool | None = None
    overwrite: bool | None = None
    """Saving a map replaces any file, and keeps none."""


def _as_text(value: object) -> bytes:
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsencode(value)
    if isinstance(value, Iterable):
        return b",".join(map(_as_text, value))
    return str(value).encode()


def as_arguments(options: Options | None) -> dict[str, bytes]:
    if options is None:
        return {}
    if not isinstance(options, Options):
        raise TypeError(f"options must be an Options, not {type(options).__name__}")
    given = {**vars(options), "thresholds": None, **options.thresholds}
    return {name: _as_text(value) for name, value in given.items() if value is not None}
