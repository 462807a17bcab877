"""Lets the interpreter end while daemon threads use Holdfast.

Python ends such a thread when it next takes the GIL, which inside C++ aborts the process. So before
that, the calls under way are waited for, and later ones end their thread with SystemExit.
"""

import atexit
import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_PATIENCE = 10.0  # seconds; a call may be waiting for a camera that has stalled


class _Gate:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.changed = threading.Condition()
        self.calls: set[object] = set()
        self.exiting_thread: int | None = None

    def close(self) -> None:
        with self.changed:
            self.exiting_thread = threading.get_ident()
            self.changed.wait_for(lambda: not self.calls, _PATIENCE)


_gate = _Gate()
atexit.register(_gate.close)
os.register_at_fork(after_in_child=_gate.clear)  # the child has none of the other threads


def stop_if_exiting() -> None:
    if _gate.exiting_thread not in (None, threading.get_ident()):
        raise SystemExit


def delays_exit(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """For each function that calls into `_core`."""

    @wraps(function)
    def guarded(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        call = object()
        try:
            with _gate.changed:
                stop_if_exiting()
                _gate.calls.add(call)
            return function(*arguments, **keywords)
        finally:
            with _gate.changed:
                _gate.calls.discard(call)
                _gate.changed.notify_all()

    return guarded
