"""The node's ROS parameters. All else is an option of the command."""

import math
from dataclasses import dataclass, fields
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from .._core import InputError


@dataclass(frozen=True)
class Parameters:
    map_frame: str = "map"
    odom_frame: str = "odom"
    base_frame: str = "base_link"
    camera_frame: str = ""
    publish_map_tf: bool = True
    publish_odom_tf: bool = True
    transform_tolerance: float = 0.0
    max_stamp_gap: float = 0.0
    """Seconds between an image and its depth or right image. 0 uses the sensor's default."""


def _checked(name: str, value: Any, default: Any) -> Any:
    if isinstance(default, float):
        if type(value) not in (int, float) or not 0 <= value < math.inf:
            raise InputError(f"the parameter {name} takes seconds, 0 or more, not {value!r}")
        return float(value)
    if type(value) is not type(default) or (value == "" != default):
        wanted = "true or false" if isinstance(default, bool) else "the name of a frame"
        raise InputError(f"the parameter {name} takes {wanted}, not {value!r}")
    return value.lstrip("/") if isinstance(value, str) else value


def declare_parameters(node: Node) -> Parameters:
    values = {}
    for field in fields(Parameters):
        # Any type, so that 1 is accepted for 1.0 and _checked reports a wrong type.
        about = ParameterDescriptor(read_only=True, dynamic_typing=True)
        value = node.declare_parameter(field.name, field.default, about).value
        values[field.name] = _checked(field.name, value, field.default)
    parameters = Parameters(**values)
    if len({parameters.map_frame, parameters.odom_frame, parameters.base_frame}) < 3:
        raise InputError("map_frame, odom_frame and base_frame must be three different frames")
    return parameters
