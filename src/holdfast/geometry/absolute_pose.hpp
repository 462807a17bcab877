#pragma once

#include <optional>
#include <span>

#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// The camera_from_world under which most `points` project within `max_error` of their `rays`,
/// by RANSAC over three-point solutions. The result is not refined.
std::optional<Pose> estimate_absolute_pose(std::span<const Eigen::Vector3d> points,
                                           std::span<const Eigen::Vector2d> rays, double max_error,
                                           int max_iterations);

}  // namespace holdfast
