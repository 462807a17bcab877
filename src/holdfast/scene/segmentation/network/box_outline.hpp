#pragma once

#include "holdfast/scene/segmentation/surfaces.hpp"

namespace holdfast::segmentation {

/// Adds to `cells` the object inside a detector's box, cut out by depth. Where depth says too
/// little, it adds the whole box.
void add_box_outline(const cv::Rect& box, const cv::Mat1f& depth, const Surfaces& surfaces,
                     const Camera& cell_camera, const SegmentationThresholds& thresholds,
                     cv::Mat1b& cells);

}  // namespace holdfast::segmentation
