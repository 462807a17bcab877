"""What is published for each frame: odometry, the pose in the map, and tf."""

from collections import deque
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from .._ros_messages import stamp_seconds
from .._types import Array, TrackedFrame
from .base_motion import FORWARD_MOUNT, BaseMotion, BaseState, Estimate
from .parameters import Parameters
from .rigid import fill, inverse
from .status import Status
from .tf_topics import TfTopics

_MAX_UNMATCHED = 60  # poses that wait for the robot's own odometry of their time


def _fill_estimate(message: Any, estimate: Estimate) -> None:
    fill(message.pose.position, message.pose.orientation, estimate.pose)
    message.covariance = estimate.covariance.ravel()


class PoseTopics:
    def __init__(
        self, node: Node, parameters: Parameters, tf: TfTopics, status: Status, loads_map: bool
    ) -> None:
        self._names, self._tf, self._status = parameters, tf, status
        self._odometry = node.create_publisher(Odometry, "~/odometry", 30)
        self._pose = node.create_publisher(PoseWithCovarianceStamped, "~/pose", 30)
        self._motion = BaseMotion(loads_map)
        self._mount_is_known = False
        self._map_from_odom: Array | None = None
        self._unmatched: deque[tuple[float, Array]] = deque(maxlen=_MAX_UNMATCHED)
        self.placement: tuple[Any, Array, Array] | None = None
        """The latest stamp, map_from_world and base_from_camera, for other threads to read."""

    def start_over(self) -> None:
        self._motion.start_over()
        self._unmatched.clear()
        self.placement = self._map_from_odom = None

    def publish(self, tracked: TrackedFrame, image: Any) -> None:
        names, stamp, time = self._names, image.header.stamp, stamp_seconds(image)
        mount = self._mount(names.camera_frame or image.header.frame_id, time)
        if self._motion.odom_from_base is None and not names.publish_odom_tf:
            self._motion.odom_from_base = self._robots_odometry(time, exact=False)
        state = self._motion.update(tracked, mount)
        if state:
            self._publish_odometry(state, stamp)
            if state.in_map:
                pose = PoseWithCovarianceStamped()
                pose.header.stamp, pose.header.frame_id = stamp, names.map_frame
                _fill_estimate(pose.pose, state.in_map)
                self._pose.publish(pose)
        self._publish_tf(state, stamp, time)
        if self._motion.map_from_world is not None:
            self.placement = stamp, self._motion.map_from_world, mount

    def _mount(self, camera: str, time: float) -> Array:
        base = self._names.base_frame
        mount = self._tf.buffer.between(base, camera, time)
        if mount is not None and not self._mount_is_known:
            self._mount_is_known = True
            self._motion.start_over()
        problem = ""
        if mount is None:
            problem = (
                f"tf does not lead from {base} to the camera's frame {camera!r}, so the camera is "
                f"taken to look straight ahead from {base}; publish its mount"
            )
            if above := self._tf.buffer.ancestors(camera)[1:]:
                problem += f", or set the parameter base_frame to {above[-1]}"
        self._status.set_problem("mount", problem)
        return FORWARD_MOUNT if mount is None else mount

    def _robots_odometry(self, time: float, exact: bool) -> Array | None:
        return self._tf.buffer.between(self._names.odom_frame, self._names.base_frame, time, exact)

    def _publish_odometry(self, state: BaseState, stamp: Any) -> None:
        message = Odometry(child_frame_id=self._names.base_frame)
        message.header.stamp, message.header.frame_id = stamp, self._names.odom_frame
        _fill_estimate(message.pose, state.in_odom)
        v, w = message.twist.twist.linear, message.twist.twist.angular
        v.x, v.y, v.z, w.x, w.y, w.z = state.twist.tolist()
        message.twist.covariance = state.twist_covariance.ravel()
        self._odometry.publish(message)

    def _publish_tf(self, state: BaseState | None, stamp: Any, time: float) -> None:
        names, links = self._names, []
        if state and names.publish_odom_tf:
            links.append((stamp, names.odom_frame, names.base_frame, state.in_odom.pose))
        if state and state.in_map and names.publish_odom_tf:
            self._map_from_odom = state.in_map.pose @ inverse(state.in_odom.pose)
        elif state and state.in_map and names.publish_map_tf:
            self._match_robots_odometry(time, state.in_map.pose)
        # Also while lost, so that the robot can go on by its own odometry.
        if names.publish_map_tf and self._map_from_odom is not None:
            until = Time.from_msg(stamp) + Duration(seconds=names.transform_tolerance)
            links.append((until.to_msg(), names.map_frame, names.odom_frame, self._map_from_odom))
        self._tf.publish(links)
        self._status.set_problem("tf", self._tf_problem())

    # The robot's odometry may lag the images, so use the newest pose for which it has arrived.
    def _match_robots_odometry(self, time: float, map_from_base: Array) -> None:
        self._unmatched.append((time, map_from_base))
        for index in reversed(range(len(self._unmatched))):
            then, pose = self._unmatched[index]
            if (odom_from_base := self._robots_odometry(then, exact=True)) is not None:
                self._map_from_odom = pose @ inverse(odom_from_base)
                for _ in range(index + 1):
                    self._unmatched.popleft()
                return

    def _tf_problem(self) -> str:
        names = self._names
        if not self._tf.is_available:
            return "tf2_msgs is not installed, so tf is neither read nor published"
        if len(self._unmatched) == _MAX_UNMATCHED:
            return (
                f"tf has no {names.odom_frame} to {names.base_frame} at the images' stamps, so "
                f"{names.map_frame} to {names.odom_frame} cannot be found; start the robot's "
                "odometry on the camera's clock, or set publish_odom_tf to true"
            )
        for is_ours, frame, remedy in (
            (
                names.publish_odom_tf,
                names.base_frame,
                "publish_odom_tf to false if that is odometry",
            ),
            (names.publish_map_tf, names.odom_frame, "publish_map_tf to false"),
        ):
            if is_ours and (above := self._tf.buffer.ancestors(frame)[1:]):
                if above[0] not in (names.odom_frame, names.map_frame):
                    remedy = f"base_frame to {above[-1]}, or {remedy}"
                return (
                    f"another node publishes {above[0]} to {frame}, and a frame can have only one "
                    f"parent; set {remedy}"
                )
        return ""
