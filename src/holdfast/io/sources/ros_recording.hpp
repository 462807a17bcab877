#pragma once

#include <filesystem>

namespace holdfast {

/// Whether this is a ROS 1 bag, or a ROS 2 file or folder. Only the Python package reads those.
[[nodiscard]] bool is_ros_recording(const std::filesystem::path& input);

}  // namespace holdfast
