#pragma once

#include "holdfast/segmentation/surfaces.hpp"

namespace holdfast::segmentation {

/// Adds to `cells` the object that a detector's box is drawn round, as told by depth.
/// Where depth says too little, that is the whole box.
void add_box_outline(const cv::Rect& box, const cv::Mat1f& depth, const Surfaces& surfaces,
                     const Camera& cell_camera, const SegmentationThresholds& thresholds,
                     cv::Mat1b& cells);

}  // namespace holdfast::segmentation
