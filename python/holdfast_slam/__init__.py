"""Visual SLAM that keeps its trajectory and ignores what moves.

`run` tracks a whole recording, `Slam` tracks frame by frame, and `evaluate` scores the result.
Poses are 4x4 world-from-camera matrices, with x right, y down and z forward. Bad input raises
`InputError`, and notices go to the logger "holdfast_slam".
"""

from ._api import Slam, Source, default_thresholds, evaluate, open_source, run
from ._core import InputError
from ._core import version as _version
from ._maps import export_map, map_info, merge_maps, prepare_map_file, read_map
from ._networks import offer_installed_openvino as _offer_installed_openvino
from ._options import Options
from ._types import (
    Camera,
    Diagnosis,
    Event,
    Frame,
    FrameStatus,
    ImuCalibration,
    PointCloud,
    Results,
    Rig,
    Scores,
    TrackedFrame,
    Trajectory,
)

_offer_installed_openvino()

__version__ = _version
__all__ = [
    "Camera",
    "Diagnosis",
    "Event",
    "Frame",
    "FrameStatus",
    "ImuCalibration",
    "InputError",
    "Options",
    "PointCloud",
    "Results",
    "Rig",
    "Scores",
    "Slam",
    "Source",
    "TrackedFrame",
    "Trajectory",
    "default_thresholds",
    "evaluate",
    "export_map",
    "map_info",
    "merge_maps",
    "open_source",
    "prepare_map_file",
    "read_map",
    "run",
]
