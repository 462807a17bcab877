#pragma once

#include <optional>

#include "holdfast/base/features/patch.hpp"
#include "holdfast/base/geometry/lens.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// A second camera that looks at the same scene: the right one of a pair, or an earlier keyframe.
struct OtherView {
  const Pyramid& pyramid;
  const Lens& lens;
  Pose other_from_own;
};

/// How offsets around a point in the own image appear in the other one, for a surface that faces
/// the own camera. `point` is in the own camera's frame, as a unit bearing and an inverse depth.
Eigen::Matrix2f patch_warp(const Lens& own, const HomogeneousPoint& point, const OtherView& other);

/// Looks for the patch at `bearing` of the own image along its epipolar curve in the other image,
/// between two inverse depths. Empty if it is not there or fits in several places. Since
/// the curve is traced through the lens model, the images need no rectification.
std::optional<PatchAlignment> search_epipolar(const Patch& patch, const Lens& own,
                                              const Eigen::Vector3d& bearing,
                                              double far_inverse_depth, double near_inverse_depth,
                                              const OtherView& other,
                                              const PatchThresholds& thresholds);

}  // namespace holdfast
