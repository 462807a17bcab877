#pragma once

#include "holdfast/scene/segmentation/surfaces.hpp"

namespace holdfast::segmentation {

inline constexpr double kObjectReach = 0.4;   ///< metres from an object's middle, at least
inline constexpr double kClaimedShare = 0.5;  ///< of a surface, that a mask or box must cover

/// Adds to `cells` the object inside a detector's box, cut out by depth. Where depth says too
/// little, it adds the whole box.
void add_box_outline(const cv::Rect& box, const cv::Mat1f& depth, const Surfaces& surfaces,
                     const Camera& cell_camera, cv::Mat1b& cells);

}  // namespace holdfast::segmentation
