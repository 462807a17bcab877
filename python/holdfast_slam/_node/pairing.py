"""Pairs images with their depth or right images as they come, with the least delay."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

_MAX_WAITING = 15  # messages by which one topic may run ahead of the other
_SURELY_NEAREST = 0.004  # seconds, until the partners' rate is known


class Timed(NamedTuple):
    time: float
    """The stamp, made to increase."""
    arrival: float
    """Seconds by the system's clock."""
    message: Any


Pair = tuple[Timed, Timed | None]


class Pairing:
    def __init__(self, max_gap: float) -> None:
        self._max_gap = max_gap
        self._images: deque[Timed] = deque()
        self._partners: deque[Timed] = deque(maxlen=2 * _MAX_WAITING)
        # A partner this close to an image is its nearest, so the image need not wait for later
        # ones.
        self._reach = min(_SURELY_NEAREST, max_gap)
        self._partner_is_silent = False

    def add_image(self, image: Timed) -> list[Pair]:
        """Returns the images that need wait no longer, each with its partner or None."""
        self._images.append(image)
        return list(self._ready())

    def add_partner(self, partner: Timed) -> list[Pair]:
        self._partners.append(partner)
        # The shortest step, as a lost message makes one longer.
        if steps := [later.time - earlier.time for earlier, later in pairwise(self._partners)]:
            self._reach = min(min(steps) / 2, self._max_gap)
        self._partner_is_silent = False
        return list(self._ready())

    def _ready(self) -> Iterator[Pair]:
        while self._images:
            time = self._images[0].time
            is_settled = bool(self._partners) and self._partners[-1].time >= time - self._reach
            if not is_settled and not self._partner_is_silent:
                if len(self._images) <= _MAX_WAITING:
                    return
                self._partner_is_silent = True
            near = [each for each in self._partners if abs(each.time - time) <= self._max_gap]
            yield self._images.popleft(), min(near, key=lambda p: abs(p.time - time), default=None)
