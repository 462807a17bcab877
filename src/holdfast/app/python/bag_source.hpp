#pragma once

#include <pybind11/pybind11.h>

#include "holdfast/io/sources/source.hpp"

namespace holdfast::python {

/// The frames of a holdfast_slam._ros_source.RosSource. Call with the GIL; the source can be used
/// without it.
std::unique_ptr<Source> ros_source(pybind11::object topics, const std::filesystem::path& name,
                                   const SourceOptions& options, const Notify& notify);

/// As open_source, and ROS recordings too. Neither it nor its result needs the GIL to be held.
std::unique_ptr<Source> open_source_or_bag(const std::filesystem::path& input,
                                           const SourceOptions& options, const Notify& notify);

}  // namespace holdfast::python
