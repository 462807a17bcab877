from collections.abc import Callable
from pathlib import Path

from ._types import Array, Frame, PathLike, Results, Rig, TrackedFrame, Trajectory

_Arguments = dict[str, bytes]
_Segmenter = Callable[[Frame], Array | None]

version: str

class InputError(ValueError): ...

class Slam:
    def __init__(self, rig: Rig, options: _Arguments, segmenter: _Segmenter | None, /) -> None: ...
    def track(
        self,
        time: float,
        image: Array | None,
        depth: Array | None,
        right: Array | None,
        mask: Array | None,
        name: str,
        /,
    ) -> TrackedFrame: ...
    def snapshot(self) -> Results: ...
    def finish(self) -> Results: ...

class Source:
    def __init__(self, path: PathLike, options: _Arguments, /) -> None: ...
    def info(self) -> tuple[Rig, int | None, Path | None]: ...
    def read(self) -> Frame | None: ...

def run(
    path: PathLike,
    output: PathLike | None,
    options: _Arguments,
    segmenter: _Segmenter | None,
    progress: Callable[[int, int | None], object] | None,
    /,
) -> tuple[Results, str]: ...
def evaluate(
    truth: PathLike | Trajectory, estimate: PathLike | Trajectory, options: dict[str, str], /
) -> str: ...
def decode(encoded: bytes, /) -> Array | None: ...
def default_thresholds() -> dict[str, float]: ...
def main(words: list[bytes], /) -> int: ...
