#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// One point's unit bearings in two cameras.
struct BearingPair {
  Eigen::Vector3d first;
  Eigen::Vector3d second;
};

/// The inverse depth along the first bearing that comes nearest to the second bearing. Noise makes
/// that of a far point negative as often as not.
double inverse_depth_of(const Pose& second_from_first, const BearingPair& pair);

/// The point at inverse_depth_of(), in the first camera's frame. Empty unless it lies in front of
/// both cameras.
std::optional<HomogeneousPoint> triangulate(const Pose& second_from_first, const BearingPair& pair);

/// The angle between the two bearings once the rotation is taken out, in radians.
double parallax(const Eigen::Matrix3d& second_from_first, const BearingPair& pair);

/// The rotation that alone explains the pairs best, in the sense of least median error.
Eigen::Matrix3d estimate_rotation(std::span<const BearingPair> pairs);

/// Motions second_from_first, with unit baseline, that may explain the pairs: those of the best
/// essential matrix, for a general scene, and those of the best homography, for a plane.
/// Motions that put most points behind a camera are left out.
std::vector<Pose> relative_pose_candidates(std::span<const BearingPair> pairs, double max_error);

}  // namespace holdfast
