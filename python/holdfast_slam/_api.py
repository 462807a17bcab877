"""Tracking, sources and scoring."""

import json
import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._exit import delays_exit, stop_if_exiting
from ._inputs import (
    Segmenter,
    checked_depth,
    checked_image,
    checked_imu,
    checked_mask,
    checked_segmenter,
)
from ._options import Options, as_arguments
from ._types import Frame, PathLike, Results, Rig, Scores, TrackedFrame, Trajectory


@contextmanager
def _sole_use(lock: threading.Lock, name: str) -> Iterator[None]:
    # The GIL is released inside, so it no longer keeps a second caller out.
    if not lock.acquire(blocking=False):
        raise RuntimeError(f"this {name} is busy: use each from one thread at a time")
    try:
        yield
    finally:
        lock.release()


class Slam:
    """Tracks one camera frame by frame. Objects are independent, and release the GIL as they work.

    `segmenter` takes a `Frame` and returns a (height, width) mask that is true where things move,
    or None. It runs before those that `options.segment` names.
    """

    @delays_exit
    def __init__(
        self, rig: Rig, options: Options | None = None, segmenter: Segmenter | None = None
    ) -> None:
        if not isinstance(rig, Rig):
            raise TypeError(f"rig must be a Rig, not {type(rig).__name__}")
        self._rig = rig
        self._segmenter = checked_segmenter(segmenter)  # C++ only borrows it
        self._slam: _core.Slam | None = _core.Slam(rig, as_arguments(options), self._segmenter)
        self._lock = threading.Lock()
        self._told: set[str] = set()

    @delays_exit
    def track(self, frame: Frame) -> TrackedFrame:
        """Track one frame. A frame that is refused is ignored, and the object stays usable."""
        if not isinstance(frame, Frame):
            raise TypeError(f"frame must be a Frame(time, image, ...), not {type(frame).__name__}")
        camera = self._rig.camera
        with _sole_use(self._lock, "Slam"):
            tracked = self._unfinished().track(
                float(frame.time),
                checked_image("image", frame.image, camera),
                checked_depth(frame.depth, camera),
                checked_image("right", frame.right, self._rig.right or camera),
                checked_mask("mask", frame.mask, (camera.height, camera.width)),
                frame.name,
                [(one.code, one.message, one.fatal) for one in frame.warnings],
                checked_imu(frame.imu),
            )
        self._tell(tracked.notices)
        return tracked

    @delays_exit
    def add_imu(self, time: float, angular_velocity: ArrayLike, acceleration: ArrayLike) -> None:
        """Hand over one sample, in rad/s and m/s². Another thread may be tracking meanwhile."""
        readings = np.asarray(angular_velocity, float), np.asarray(acceleration, float)
        if any(reading.shape != (3,) for reading in readings):
            raise _core.InputError("angular_velocity and acceleration must have 3 values each")
        self._unfinished().add_imu(np.concatenate([[float(time)], *readings])[None])

    @delays_exit
    def snapshot(self) -> Results:
        """The path, landmarks and dense map so far. Another thread may be tracking meanwhile."""
        return self._unfinished().snapshot()

    @delays_exit
    def save_map(self, path: PathLike) -> str:
        """Save the map so far, as `snapshot` sees it. For the final one, set `Options.save_map`.

        Returns the notice that says where an earlier map of that name is kept, or "".
        """
        notice = self._unfinished().save_map(os.fspath(path))
        self._tell([notice])
        return notice

    @delays_exit
    def finish(self) -> Results:
        """End the run: join fragments, adjust the map and give each frame its final pose."""
        with _sole_use(self._lock, "Slam"):
            slam, self._slam = self._unfinished(), None
            results = slam.finish()
        self._tell([*results.notices, results.save_error])
        return results

    def _tell(self, notices: Iterable[str]) -> None:
        for notice in notices:
            if notice and notice not in self._told:
                self._told.add(notice)
                logging.getLogger("holdfast_slam").warning("%s", notice)

    def _unfinished(self) -> _core.Slam:
        if self._slam is None:
            raise RuntimeError("this Slam has finished: make a new one")
        return self._slam


class Source:
    """An iterator over the frames of an input. `open_source` makes one."""

    rig: Rig
    frame_count: int | None
    """After the stride. None for a camera, and an estimate for a video."""
    ground_truth: Path | None

    def __init__(self, source: _core.Source) -> None:
        self._source = source
        self._lock = threading.Lock()
        self.rig, self.frame_count, self.ground_truth = source.info()

    def __iter__(self) -> Iterator[Frame]:
        return self

    @delays_exit
    def __next__(self) -> Frame:
        with _sole_use(self._lock, "Source"):
            frame = self._source.read()
        if frame is None:
            raise StopIteration
        return frame


@delays_exit
def open_source(path: PathLike, options: Options | None = None) -> Source:
    """Open a dataset folder, an image folder, a video, a camera, a stream or a ROS recording."""
    return Source(_core.Source(os.fspath(path), as_arguments(options)))


@delays_exit
def run(
    path: PathLike,
    options: Options | None = None,
    *,
    output: PathLike | None = None,
    segmenter: Segmenter | None = None,
    progress: Callable[[int, int | None], object] | None = None,
) -> Results:
    """Track all of an input, as `holdfast run` does. Files are written only if `output` is given.

    `segmenter` is as for `Slam`. `progress` is called after each frame with (done, total).
    If either raises, or on Ctrl-C, the results so far are written before the exception arrives.
    """

    def after_frame(done: int, total: int | None) -> None:
        stop_if_exiting()
        if progress is not None:
            progress(done, total)

    results, summary = _core.run(
        os.fspath(path),
        None if output is None else os.fspath(output),
        as_arguments(options),
        checked_segmenter(segmenter),
        after_frame,
    )
    return replace(results, summary=json.loads(summary))


@delays_exit
def evaluate(
    truth: PathLike | Trajectory,
    estimate: PathLike | Trajectory,
    align: Literal["se3", "sim3", "none"] = "se3",
    *,
    max_diff: float | None = None,
    max_gap: float | None = None,
) -> Scores:
    """Score a trajectory, as `holdfast eval` does. Files may be in TUM, KITTI or EuRoC format."""
    given = {"align": align, "max-diff": max_diff, "max-gap": max_gap}
    options = {name: str(value) for name, value in given.items() if value is not None}
    truth, estimate = (t if isinstance(t, Trajectory) else os.fspath(t) for t in (truth, estimate))
    return Scores(**json.loads(_core.evaluate(truth, estimate, options)))


def default_thresholds() -> dict[str, float]:
    """Every tunable threshold with its default."""
    return _core.default_thresholds()
