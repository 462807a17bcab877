"""The node: its threads, its services, and one run after another.

ROS's thread hears the topics. The main thread tracks, in C++ and without the GIL, and publishes
each pose. A third makes and saves maps, which takes long.
"""

import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_srvs.srv import Trigger

from .._core import InputError
from .._types import TrackedFrame
from .camera import LiveCamera
from .host import Host
from .inputs import Inputs
from .lean_node import LeanNode
from .map_topics import MapTopics
from .parameters import declare_parameters
from .pose_topics import PoseTopics
from .status import Status
from .tf_topics import TfTopics

_TICK = 0.1  # seconds
_TICKS_PER_REPORT = 10
_GIL_TURN = 0.0005  # Python's usual 5 ms would be added to a frame's latency several times
_EXIT_INTERRUPTED = 130
_NO_SCALE = "lengths are not in metres: one camera has no scale until an IMU has felt it move"


class SlamNode:
    def __init__(self, node: Node, host: Host) -> None:
        self._node, self._host = node, host
        parameters, tf = declare_parameters(node), TfTopics(node)
        self._status = Status(node, host.say, host.loads_map)
        self._poses = PoseTopics(node, parameters, tf, self._status, host.loads_map)
        self._maps = MapTopics(node, parameters.map_frame, host, self._poses)
        self._inputs = Inputs(node, host, parameters, tf, self._status)
        self._ticks, self._last_clock = 0, 0
        self._saves: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._failures: list[BaseException] = []
        self._ended = threading.Event()
        # Simulated time stands still while a bag is paused.
        node.create_timer(_TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        node.create_service(Trigger, "~/reset", self._reset)
        apart = MutuallyExclusiveCallbackGroup()  # so that images are heard meanwhile
        node.create_service(Trigger, "~/save_map", self._save_map, callback_group=apart)

    def run(self) -> int:
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)
        steps = (executor.spin_once, self._work_on_maps)
        threads = [threading.Thread(target=self._repeat, args=[step]) for step in steps]
        for thread in threads:
            thread.start()
        try:
            status = self._track_until_stopped()
            self._status.publish()
        except BaseException as error:
            self._failures.append(error)
        finally:
            self._ended.set()
            for thread in threads:
                thread.join()
            executor.shutdown()
        for later in self._failures[1:]:
            self._host.say(f"error: {later}")
        if self._failures:
            raise self._failures[0]
        return status

    def _is_stopping(self) -> bool:
        return self._host.interrupted() or bool(self._failures)

    def _repeat(self, step: Callable[[], None]) -> None:
        try:
            while not self._ended.is_set():
                step()
        except BaseException as error:  # the main thread raises it, once the results are written
            self._failures.append(error)
            if camera := self._inputs.camera:
                camera.close()

    def _track_until_stopped(self) -> int:
        while not self._is_stopping():
            camera = self._inputs.camera
            if camera is None:
                time.sleep(0.005)
                continue
            status = self._track(camera)
            if self._inputs.camera is camera:
                return status
            self._poses.start_over()
            self._status.start_over()
        return _EXIT_INTERRUPTED

    def _track(self, camera: LiveCamera) -> int:
        def on_frame(tracked: TrackedFrame, dropped: int) -> None:
            image = camera.take_image(tracked.time)
            self._poses.publish(tracked, image.message)
            if tracked.odom_from_camera is not None:
                self._status.set_problem("scale", "" if tracked.metric else _NO_SCALE)
            self._status.add_frame(tracked, time.time() - image.arrival, dropped)

        def was_reset() -> bool:
            return self._inputs.camera is not camera

        return self._host.run(camera, on_frame, self._status.add_diagnosis, was_reset)

    def _tick(self) -> None:
        self._ticks += 1
        camera, is_report_due = self._inputs.camera, self._ticks % _TICKS_PER_REPORT == 0
        if self._is_stopping():
            if camera:
                camera.close()
            return
        if is_report_due or not camera:
            self._inputs.poll()
        if is_report_due:
            now = self._node.get_clock().now().nanoseconds
            if camera and 0 < now == self._last_clock:  # a paused bag or simulator
                self._inputs.excuse_silence()
            self._last_clock = now
            self._status.set_problem("topics", self._inputs.silence())
            self._status.publish()

    def _work_on_maps(self) -> None:
        with suppress(queue.Empty):
            self._saves.get(timeout=_TICK).set_result(self._saved_map())
        if camera := self._inputs.camera:
            self._maps.publish_due(camera)

    def _saved_map(self) -> tuple[bool, str]:
        try:
            outcome = self._host.save_map()
        except (InputError, OSError) as error:
            return False, str(error)
        return (True, outcome) if outcome else (False, "nothing has been tracked yet")

    async def _save_map(self, _: Any, response: Any) -> Any:
        self._saves.put(saved := Future())
        response.success, response.message = await saved
        return response

    def _reset(self, _: Any, response: Any) -> Any:
        response.success = not self._is_stopping()
        response.message = "starting a new map" if response.success else "the node is stopping"
        if response.success:
            self._host.say(f"note: reset: {response.message}")
            self._inputs.start_over()
        return response


def main(host: Host) -> int:
    try:
        # The command handles Ctrl-C itself, because it has results to write.
        rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
        node = LeanNode("holdfast")
    except Exception as error:  # rclpy has no one class for bad arguments
        raise InputError(f"ROS cannot start: {error}") from error
    sys.setswitchinterval(_GIL_TURN)
    try:
        return SlamNode(node, host).run()
    finally:
        node.destroy_node()
        rclpy.shutdown()
