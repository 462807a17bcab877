"""What the node tells on /diagnostics and on standard error."""

import threading
from collections import Counter, deque
from collections.abc import Callable
from statistics import median

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from .._types import Diagnosis, TrackedFrame

_LATENCIES_KEPT = 300
_DROPS = ("lost in transport", "dropped in queue", "dropped by tracker")


class Status:
    """May be used from several threads."""

    def __init__(self, node: Node, say: Callable[[str], None], loads_map: bool) -> None:
        self._node, self._say, self._loads_map = node, say, loads_map
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._lock = threading.Lock()
        self._counts = Counter(dict.fromkeys(("frames", *_DROPS, "unpaired"), 0))
        self._frames_told = self._drops_told = self._dropped_in_run = 0
        self._latencies: deque[float] = deque(maxlen=_LATENCIES_KEPT)
        self._last: TrackedFrame | None = None
        self._diagnoses: list[Diagnosis] = []
        self._problems: dict[str, str] = {}

    def start_over(self) -> None:
        with self._lock:
            self._last, self._diagnoses, self._dropped_in_run = None, [], 0

    def count(self, what: str, number: int = 1) -> None:
        with self._lock:
            self._counts[what] += number

    def add_frame(self, tracked: TrackedFrame, latency: float, dropped_in_run: int) -> None:
        with self._lock:
            self._counts["frames"] += 1
            self._counts["dropped by tracker"] += dropped_in_run - self._dropped_in_run
            self._last, self._dropped_in_run = tracked, dropped_in_run
            self._latencies.append(latency)

    def add_diagnosis(self, diagnosis: Diagnosis) -> None:
        with self._lock:
            self._diagnoses.append(diagnosis)

    def set_problem(self, name: str, message: str) -> None:
        """Records a setup fault until it is set to "". Each is printed when it first appears."""
        with self._lock:
            if message and self._problems.get(name) != message:
                self._say(f"note: {message}")
            self._problems[name] = message

    def publish(self) -> None:
        if not self._publisher.get_subscription_count():
            return
        with self._lock:
            entries = [self._tracking(), *self._setup(), *self._by_code()]
        message = DiagnosticArray(status=entries)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _entry(self, name: str, level: bytes, message: str) -> DiagnosticStatus:
        node = self._node.get_fully_qualified_name().lstrip("/")
        return DiagnosticStatus(
            level=level, name=f"{node}: {name}", message=message, hardware_id=node
        )

    def _tracking(self) -> DiagnosticStatus:
        last, figures = self._last, {name: str(n) for name, n in self._counts.items()}
        drops = sum(self._counts[name] for name in _DROPS)
        new_drops, self._drops_told = drops - self._drops_told, drops
        text = "waiting for images"
        if last and self._counts["frames"] > self._frames_told:
            text = ": ".join(filter(None, (last.state, last.reason)))
            if self._loads_map and not last.localized:
                text += "; not found in the loaded map"
        self._frames_told = self._counts["frames"]
        if last:
            figures |= {
                "latency median (ms)": f"{1e3 * median(self._latencies):.1f}",
                "latency max (ms)": f"{1e3 * max(self._latencies):.1f}",
                "inliers": str(last.inliers),
                "sigma (m)": f"{last.sigma_m:.5f}",
                "sigma (deg)": f"{last.sigma_deg:.3f}",
            }
        if new_drops:
            text += f"; {new_drops} images dropped"
        level = DiagnosticStatus.OK if text == "tracking" else DiagnosticStatus.WARN
        entry = self._entry("tracking", level, text)
        entry.values = [KeyValue(key=key, value=value) for key, value in figures.items()]
        return entry

    def _setup(self) -> list[DiagnosticStatus]:
        return [
            self._entry(name, DiagnosticStatus.WARN if text else DiagnosticStatus.OK, text or "ok")
            for name, text in self._problems.items()
        ]

    # One for each code, since readers tell entries apart by name.
    def _by_code(self) -> list[DiagnosticStatus]:
        entries = []
        for code in dict.fromkeys(each.code for each in self._diagnoses):
            same = [each for each in self._diagnoses if each.code == code]
            fatal = any(each.fatal for each in same)
            level = DiagnosticStatus.ERROR if fatal else DiagnosticStatus.WARN
            entries.append(self._entry(code, level, "\n".join(each.message for each in same)))
        return entries
