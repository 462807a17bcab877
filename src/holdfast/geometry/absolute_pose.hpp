#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// Up to four camera_from_world that put three points exactly on their rays (Grunert's solution).
/// OpenCV's solveP3P does the same, but spends most of its time on wrapping the arguments.
std::vector<Pose> three_point_poses(const std::array<Eigen::Vector3d, 3>& points,
                                    const std::array<Eigen::Vector2d, 3>& rays);

/// The camera_from_world under which most `points` project within `max_error` of their `rays`,
/// by RANSAC over three-point solutions. The result is not refined.
std::optional<Pose> estimate_absolute_pose(std::span<const Eigen::Vector3d> points,
                                           std::span<const Eigen::Vector2d> rays, double max_error,
                                           int max_iterations);

}  // namespace holdfast
