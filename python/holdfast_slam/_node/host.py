"""What the command line's C++ side offers the node. See ros_command.cpp."""

from collections.abc import Callable
from typing import Protocol

from .._types import Array, Diagnosis, Results, TrackedFrame


class Host(Protocol):
    topics: list[str]
    sensor: str
    """The kinds of image to look for, or "" for the richest."""
    stride: int
    rectified: bool
    needs_camera_info: bool
    wants_imu_topic: bool
    loads_map: bool

    def say(self, line: str, /) -> None: ...
    def interrupted(self) -> bool: ...
    def run(
        self,
        camera: object,
        on_frame: Callable[[TrackedFrame, int], None],
        on_diagnosis: Callable[[Diagnosis], None],
        is_abandoned: Callable[[], bool],
        /,
    ) -> int:
        """Tracks until the camera has no more frames, and returns the exit status.

        `on_frame` also gets the number of frames that the tracker had no time for. An abandoned
        run writes no results.
        """

    # These may be called from any thread, and give None between runs.
    def sparse_map(self, max_frames: int, /) -> Results | None: ...
    def grid(self, map_from_world: list[float], /) -> tuple[Array, float, list[float]] | None:
        """Cells as in nav_msgs/OccupancyGrid, their size, and map_from_grid row by row."""

    def save_map(self) -> str | None:
        """Where the map is saved, and where any earlier one is kept."""
