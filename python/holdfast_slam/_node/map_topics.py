"""The landmarks, the path and the grid, made on a thread of their own while someone listens."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from .._types import Array, PointCloud, Trajectory
from .camera import LiveCamera
from .host import Host
from .pose_topics import PoseTopics
from .rigid import fill, inverse

_MAX_PATH_POSES = 500  # a longer path would hold the GIL too long and delay frames
_LEAST_INTERVAL = 1.0
_SHARE_OF_CORE = 0.1  # a large map is published less often


def _cloud_message(header: Header, cloud: PointCloud, map_from_world: Array) -> PointCloud2:
    points = np.zeros(len(cloud.positions), [("xyz", "<f4", 3), ("bgr", "u1", 3), ("spare", "u1")])
    points["xyz"] = cloud.positions @ map_from_world[:3, :3].T + map_from_world[:3, 3]
    points["bgr"] = cloud.colours[:, ::-1]
    fields = [
        PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, name in enumerate(("x", "y", "z", "rgb"))
    ]
    message = PointCloud2(header=header, height=1, width=len(points), fields=fields, is_dense=True)
    message.point_step, message.row_step = points.itemsize, points.nbytes
    message.data.frombytes(points.tobytes())
    return message


def _path_message(header: Header, path: Trajectory, stamp_of: Callable[[float], Any]) -> Path:
    message = Path(header=header)
    for seconds, pose in zip(path.times.tolist(), path.poses, strict=True):
        each = PoseStamped(header=Header(stamp=stamp_of(seconds), frame_id=header.frame_id))
        fill(each.pose.position, each.pose.orientation, pose)
        message.poses.append(each)
    return message


class _Job:
    def __init__(self, make: Callable[..., None], *publishers: Any) -> None:
        self._make, self._publishers = make, publishers
        self._due = 0.0
        self._made_for: object = None

    def run_if_due(self, stamp: Any, *arguments: Any) -> None:
        listeners = [each.get_subscription_count() for each in self._publishers]
        now, start = time.monotonic(), time.thread_time()
        if not any(listeners) or now < self._due or self._made_for == (stamp, listeners):
            return
        self._make(*arguments)
        self._made_for = stamp, listeners
        self._due = now + max(_LEAST_INTERVAL, (time.thread_time() - start) / _SHARE_OF_CORE)


class MapTopics:
    def __init__(self, node: Node, map_frame: str, host: Host, poses: PoseTopics) -> None:
        self._frame, self._host, self._poses = map_frame, host, poses
        # Latched like a map server's topic, which is what Nav2 expects.
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._points = node.create_publisher(PointCloud2, "~/points", latched)
        self._path = node.create_publisher(Path, "~/path", latched)
        self._grid = node.create_publisher(OccupancyGrid, "~/grid", latched)
        self._jobs = (
            _Job(self._publish_sparse, self._points, self._path),
            _Job(self._publish_grid, self._grid),
        )

    def publish_due(self, camera: LiveCamera) -> None:
        for job in self._jobs:
            if placement := self._poses.placement:
                stamp, map_from_world, mount = placement
                header = Header(stamp=stamp, frame_id=self._frame)
                job.run_if_due(stamp, header, map_from_world, mount, camera)

    def _publish_sparse(
        self, header: Header, map_from_world: Array, mount: Array, camera: LiveCamera
    ) -> None:
        results = self._host.sparse_map(_MAX_PATH_POSES)
        if results and self._points.get_subscription_count():
            self._points.publish(_cloud_message(header, results.sparse, map_from_world))
        if results and self._path.get_subscription_count():
            own = results.trajectory
            path = Trajectory(own.times, map_from_world @ own.poses @ inverse(mount))
            self._path.publish(_path_message(header, path, camera.stamp_of))

    def _publish_grid(self, header: Header, map_from_world: Array, *_: object) -> None:
        if grid := self._host.grid(map_from_world.ravel().tolist()):
            cells, size, origin = grid
            message = OccupancyGrid(header=header)
            info = message.info
            info.map_load_time, info.resolution = header.stamp, size
            info.height, info.width = cells.shape
            fill(info.origin.position, info.origin.orientation, np.reshape(origin, (4, 4)))
            message.data.frombytes(cells.tobytes())
            self._grid.publish(message)
