"""The runtime that the extra [networks] installs."""

from importlib.util import find_spec
from pathlib import Path

from . import _core


def offer_installed_openvino() -> None:
    # The package is found but never imported: its Python side can send telemetry.
    try:
        spec = find_spec("openvino")
    except ValueError:  # the caller has imported a stand-in
        return
    for folder in (spec and spec.submodule_search_locations) or ():
        for library in Path(folder, "libs").glob("libopenvino_c.so*"):
            _core.offer_openvino(library)
