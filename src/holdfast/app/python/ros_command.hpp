#pragma once

#include <pybind11/pybind11.h>

#include "holdfast/app/cli/commands.hpp"

// The C++ side of holdfast_slam._node, through which the node uses the same code as `holdfast run`.
namespace holdfast::python {

/// Adds the class that holdfast_slam._node.host.Host describes.
void bind_node_host(pybind11::module_& module);

/// Call without the GIL. Returns the exit status.
int run_ros_node(const NodeRequest& request);

}  // namespace holdfast::python
