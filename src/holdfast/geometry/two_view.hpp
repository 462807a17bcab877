#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// One point's rays (x / z, y / z) in two cameras.
struct RayPair {
  Eigen::Vector2d first;
  Eigen::Vector2d second;
};

/// The point on the first ray, in the first camera's frame, that appears nearest to the second
/// ray. Empty unless it lies in front of both cameras.
std::optional<Eigen::Vector3d> triangulate(const Pose& second_from_first, const RayPair& rays);

/// The angle between the two rays once the rotation is taken out, in radians.
double parallax(const Eigen::Matrix3d& second_from_first, const RayPair& rays);

/// The rotation that alone explains the pairs best, in the sense of least median error.
Eigen::Matrix3d estimate_rotation(std::span<const RayPair> pairs);

/// Motions second_from_first, with unit baseline, that may explain the pairs: those of the best
/// essential matrix, for a general scene, and those of the best homography, for a plane.
/// Motions that put most points behind a camera are left out. Needs at least eight pairs.
std::vector<Pose> relative_pose_candidates(std::span<const RayPair> pairs, double max_error);

}  // namespace holdfast
