"""Increasing times for messages whose stamps may step back or stand still."""

import math
from dataclasses import dataclass

_JITTER = 0.25  # seconds; a message that is less late than this is merely out of order
_LEAST_STEP = 1e-3


@dataclass
class _Topic:
    stamp: float = -math.inf
    recorded: float = 0.0
    time: float = -math.inf
    repeats: int = 0
    steps_back: int = 0


class Clock:
    """Topics share the shift after each step back, so that their messages still pair."""

    def __init__(self) -> None:
        self.fault = ""
        """A description of the first fault in the stamps; empty if none."""
        self._topics: dict[str, _Topic] = {}
        self._shifts = [0.0]

    def time_of(self, topic: str, stamp: float, recorded: float) -> float | None:
        """None for a message to leave out. `recorded` is the recorder's own time for it."""
        last = self._topics.setdefault(topic, _Topic(steps_back=len(self._shifts) - 1))
        follow_on = last.time + max(recorded - last.recorded, _LEAST_STEP)
        last.repeats = last.repeats + 1 if stamp == last.stamp else 0
        if stamp < last.stamp - _JITTER:
            self.fault = self.fault or f"the stamps of {topic} step back at {last.stamp:.3f} s"
            last.steps_back += 1
            if last.steps_back == len(self._shifts):
                self._shifts.append(follow_on - stamp)
        elif stamp <= last.stamp and last.repeats < 2:
            return None
        time = stamp + self._shifts[last.steps_back]
        if last.repeats:
            self.fault = self.fault or f"the stamps of {topic} stand still at {stamp:.3f} s"
        if time <= last.time:
            time = follow_on
        last.stamp, last.recorded, last.time = stamp, recorded, time
        return time
