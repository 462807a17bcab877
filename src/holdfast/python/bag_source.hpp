#pragma once

#include "holdfast/sources/source.hpp"

namespace holdfast::python {

/// As open_source, and ROS recordings too. Neither it nor its result needs the GIL to be held.
std::unique_ptr<Source> open_source_or_bag(const std::filesystem::path& input,
                                           const SourceOptions& options, const Notify& notify);

}  // namespace holdfast::python
