#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// Up to four camera_from_world that put three points exactly on their unit bearings (Grunert's
/// solution). OpenCV's solveP3P does the same, but spends most of its time on wrapping arguments.
std::vector<Pose> three_point_poses(const std::array<Eigen::Vector3d, 3>& points,
                                    const std::array<Eigen::Vector3d, 3>& bearings);

/// The camera_from_world under which most `points` lie within `max_error` radians of their
/// `bearings`, by RANSAC over three-point solutions. The result is not refined.
std::optional<Pose> estimate_absolute_pose(std::span<const HomogeneousPoint> points,
                                           std::span<const Eigen::Vector3d> bearings,
                                           double max_error, int max_iterations);

}  // namespace holdfast
