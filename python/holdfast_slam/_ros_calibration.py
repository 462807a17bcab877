"""What a ROS recording says of its cameras, as the camera_info files that C++ reads."""

import json
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ._core import InputError
from ._ros_messages import depth_unit
from ._ros_topics import (
    camera_info_topic,
    camera_namespace,
    is_aligned,
    is_left_of,
    is_realsense_name,
    is_rectified,
)
from ._ros_transforms import FrameTree, as_matrix
from ._types import Array

_MAX_TF_MESSAGES = 1000  # of each topic; a mounting is published from the start


class Messages(Protocol):
    """A recording, or what has been heard of live topics."""

    def topics_of(self, *types: str) -> list[str]: ...
    def messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]: ...
    def first(self, topic: str) -> Any: ...


def _matrix(camera_info: Any, letter: str) -> list[float]:
    """ROS 1 spells the fields D, K, R and P, and ROS 2 in lower case."""
    name = letter if hasattr(camera_info, letter) else letter.lower()
    return [float(value) for value in getattr(camera_info, name)]


def _file_content(info: Any) -> dict[str, Any]:
    d, k, r, p = (_matrix(info, letter) for letter in "DKRP")
    roi = {key: int(getattr(info.roi, key)) for key in ("x_offset", "y_offset", "width", "height")}
    return {
        **({"width": int(info.width), "height": int(info.height)} if info.width else {}),
        "distortion_model": info.distortion_model,
        "d": d or [0.0] * 5,
        "k": k,
        "r": r if any(r) else np.eye(3).ravel().tolist(),
        "p": p,
        "binning_x": int(info.binning_x),
        "binning_y": int(info.binning_y),
        "roi": roi,
    }


def _view(info: Any, rectified: bool) -> Array:
    """The intrinsics as shares of the image's size, and the first distortion coefficients."""
    d, k, p = (_matrix(info, letter) for letter in "DKP")
    if rectified and p[0] > 0:
        d, k = [], p[0:3] + p[4:7]
    sides = np.maximum([info.width, info.width, info.height, info.height], 1)
    return np.concatenate([np.array([k[0], k[2] + 0.5, k[4], k[5] + 0.5]) / sides, [*d, 0, 0][:2]])


def _needs_projection(topic: str, info: Any) -> bool:
    """Whether P describes the images. RealSense copies K to P, and leaves the distortion in."""
    if not is_realsense_name(topic):
        return is_rectified(topic)
    if info is None:
        return False
    projection = np.reshape(_matrix(info, "P"), (3, 4))[:, :3].ravel()
    return bool(projection.any()) and not np.allclose(projection, _matrix(info, "K"))


class Cameras:
    """The image topic of a run, and its depth or right topic, among all the image topics."""

    def __init__(
        self, recording: Messages, topics: list[str], is_depth: dict[str, bool], rectified: bool
    ) -> None:
        self._recording, self._topics = recording, topics
        self._frames = [recording.first(topic).header.frame_id for topic in topics]
        infos = {t: recording.first(t) for t in recording.topics_of("sensor_msgs/msg/CameraInfo")}
        frames = {t: info.header.frame_id for t, info in infos.items()}
        found = (
            infos.get(camera_info_topic(topic, frame, frames, is_depth))
            for topic, frame in zip(topics, self._frames, strict=True)
        )
        self._infos = [i if i is not None and _matrix(i, "K")[0] > 0 else None for i in found]
        self.rectified = [
            rectified or _needs_projection(topic, info)
            for topic, info in zip(topics, self._infos, strict=True)
        ]
        self._folder = tempfile.TemporaryDirectory(prefix="camera_info-")

    def write_calibration(self, stereo: bool) -> str:
        """Returns what --camera would take."""
        count = 2 if stereo else 1
        infos: list[Any] = self._infos[:count]
        if any(info is None for info in infos):
            raise InputError(
                f"there is no calibrated camera_info that clearly belongs to "
                f"{' and '.join(self._topics[:count])}: pass --camera FILE, --fov DEGREES or "
                "--camera auto"
            )
        contents = [_file_content(info) for info in infos]
        lacks_baseline = stereo and contents[1]["p"][3] == contents[1]["p"][7] == 0
        if lacks_baseline and contents[0]["p"][3]:
            # depthai-ros puts it in the left camera's P, with a sign that depends on its version.
            if is_left_of(*self._topics):
                contents[0]["p"][3] = abs(contents[0]["p"][3])
        elif lacks_baseline:
            left_from_right = self.camera_from(self._topics[1])
            if left_from_right is None:
                raise InputError(
                    f"neither the camera_info of {self._topics[1]} nor tf gives a baseline: pass "
                    "--camera with a stereo calibration, or --sensor mono"
                )
            for content, pose in zip(contents, (np.eye(4), left_from_right), strict=True):
                content["T_BS"] = pose.tolist()
        return ",".join(map(self._write, ("left.yaml", "right.yaml"), contents))

    def depth_scale(self) -> float | None:
        """RealSense records the metres in a unit with each image, or as an option of the sensor."""
        if unit := depth_unit(self._recording.first(self._topics[1])):
            return float(f"{1 / unit:.6g}")
        sensor = str(camera_namespace(self._topics[1]).parent)
        for topic in self._recording.topics_of("std_msgs/msg/Float32"):
            if topic.replace("_Units", " Units") == f"{sensor}/option/Depth Units/value":
                metres = float(self._recording.first(topic).data)
                return float(f"{1 / metres:.6g}") if metres > 0 else None
        return None

    def depth_camera(self) -> tuple[str, Array | None] | None:
        """Unless depth is aligned already: its calibration file, and colour_from_depth if known."""
        colour, depth = self._infos
        if depth is None or depth is colour or is_aligned(self._topics[1], self._topics[0]):
            return None
        pose = self.camera_from(self._topics[1])
        same_view = colour is None or np.allclose(
            _view(colour, self.rectified[0]), _view(depth, self.rectified[1]), atol=1e-3
        )
        if same_view and pose is not None and np.allclose(pose, np.eye(4), atol=1e-6):
            return None
        return self._write("depth.yaml", _file_content(depth)), pose

    def _write(self, name: str, content: dict[str, Any]) -> str:
        file = Path(self._folder.name, name)
        file.write_text(json.dumps(content, indent=1))
        return str(file)

    def camera_from(self, other: str) -> Array | None:
        """Where the sensor of another topic is in the first camera's frame, if that is recorded."""
        tree, recording = FrameTree(), self._recording
        # RealSense Viewer gives each stream a topic STREAM/tf/GROUP, with stream_from_group.
        for topic in recording.topics_of("geometry_msgs/msg/Transform"):
            stream, is_mounting, group = topic.rpartition("/tf/")
            if is_mounting and (pose := as_matrix(recording.first(topic))) is not None:
                tree.add(f"group {group}", stream, np.linalg.inv(pose))
        streams = [str(camera_namespace(topic)) for topic in (self._topics[0], other)]
        if streams[0] != streams[1] and (pose := tree.between(*streams)) is not None:
            return pose

        topics = recording.topics_of("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
        for topic in sorted(topics, key=lambda name: not name.endswith("static")):
            for *_, message in islice(recording.messages([topic]), _MAX_TF_MESSAGES):
                for each in message.transforms:
                    tree.add(each.header.frame_id, each.child_frame_id, as_matrix(each.transform))
        return tree.between(self._frames[0], recording.first(other).header.frame_id)
