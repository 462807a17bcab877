#pragma once

#include <holdfast/segmenter.hpp>
#include <optional>

#include "holdfast/scene/segmentation/surfaces.hpp"
#include "holdfast/scene/segmentation/thresholds.hpp"
#include "holdfast/scene/segmentation/view_history.hpp"
#include "holdfast/scene/segmentation/vigil.hpp"

namespace holdfast::segmentation {

/// The `geometry` segmenter. It compares each depth image with earlier ones, splits it into
/// surfaces, and masks the surfaces on which the differences fall.
class MotionSegmenter : public Segmenter {
 public:
  MotionSegmenter(const Camera& camera, const SegmentationThresholds& thresholds);

  void segment(const SegmenterInput& input, cv::Mat& mask) override;

  /// As Vigil::passes_over(), so that a caller can skip computing depth for such frames.
  bool passes_over(const SegmenterInput& input, cv::Mat& mask) const {
    return vigil_.passes_over(input, mask);
  }

 private:
  /// By how many cells a view's depth may be misregistered, given the camera's motion and the time
  /// skew between depth and pose.
  [[nodiscard]] int smear(const View& view) const;

  /// The connected parts of `moving` whose appearance has not changed, now or earlier. Windows,
  /// mirrors and dark corners give false depth that changes just as a moving object's does.
  [[nodiscard]] cv::Mat1b find_unchanged(const View& view, const cv::Mat1b& moving);

  /// For each cell, the seconds for which its surface stays masked for having moved before.
  [[nodiscard]] cv::Mat1f inherit_hold(const View& view, const Surfaces& surfaces) const;

  Camera camera_;  ///< of the cells
  SegmentationThresholds thresholds_;
  std::optional<ViewHistory> history_;  ///< made on first use, since most cameras have no depth
  Vigil vigil_;
  int world_id_ = 0;
  View previous_;
  bool previous_is_posed_ = false;  ///< in the present world frame
  cv::Mat1f changed_areas_;  // for each masked cell, the area of its patch when that last changed
  cv::Mat1f hold_;           ///< of the previous view
};

}  // namespace holdfast::segmentation
