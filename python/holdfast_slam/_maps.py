"""Map files, as `Options.save_map` writes them."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import _core
from ._exit import delays_exit
from ._options import Options, as_arguments
from ._types import PathLike, Results


@delays_exit
def map_info(path: PathLike) -> dict[str, Any]:
    """What `holdfast map info --json` prints."""
    info: dict[str, Any] = json.loads(_core.map_info(os.fspath(path)))
    return info


@delays_exit
def read_map(path: PathLike) -> Results:
    """The map's keyframes, landmarks and dense points, as if they were one run's results."""
    return _core.read_map(os.fspath(path))


@delays_exit
def prepare_map_file(path: PathLike, *, overwrite: bool = False) -> None:
    """Make the file's folder, and raise `InputError` unless a new map may be saved there."""
    _core.prepare_map_file(os.fspath(path), overwrite)


@delays_exit
def merge_maps(
    paths: Iterable[PathLike], output: PathLike, *, overwrite: bool = False
) -> list[Path]:
    """Join maps in the frame of the first, as `holdfast map merge` does.

    Returns those that did not join. They stay in the output as fragments, for a later merge.
    A map at `output` that is not among `paths` is kept under another name, unless `overwrite`.
    """
    return _core.merge_maps([os.fspath(path) for path in paths], os.fspath(output), overwrite)


@delays_exit
def export_map(path: PathLike, output: PathLike, options: Options | None = None) -> None:
    """Write the map's PLY clouds into a folder, and the exports that `options.export` names."""
    _core.export_map(os.fspath(path), os.fspath(output), as_arguments(options))
