"""Where the cameras of a ROS recording are mounted."""

from typing import Any

import numpy as np

from ._types import Array


def as_matrix(transform: Any) -> Array | None:
    """A geometry_msgs/Transform as 4x4, unless it is unset or not finite."""
    q, t = transform.rotation, transform.translation
    length = np.linalg.norm([q.x, q.y, q.z, q.w])
    if not (np.isfinite([length, t.x, t.y, t.z]).all() and length > 0):
        return None
    x, y, z, w = np.array([q.x, q.y, q.z, q.w]) / length
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    result = np.eye(4)
    result[:3, :3] += 2 * w * cross + 2 * cross @ cross
    result[:3, 3] = t.x, t.y, t.z
    return result


class FrameTree:
    """The first transform that was recorded from each frame to its parent."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, parent: str, child: str, parent_from_child: Array | None) -> None:
        if parent_from_child is not None:
            self._parents.setdefault(child.lstrip("/"), (parent.lstrip("/"), parent_from_child))

    def between(self, target: str, source: str) -> Array | None:
        """target_from_source, if the two frames are connected."""
        above_target, above_source = self._ancestors(target), self._ancestors(source)
        shared = next((frame for frame in above_source if frame in above_target), None)
        if shared is None:
            return None
        result: Array = np.linalg.inv(above_target[shared]) @ above_source[shared]
        return result

    def _ancestors(self, frame: str) -> dict[str, Array]:
        frame, pose = frame.lstrip("/"), np.eye(4)
        found: dict[str, Array] = {}
        while frame and frame not in found:
            found[frame] = pose
            frame, step = self._parents.get(frame, ("", np.eye(4)))
            pose = step @ pose
        return found
