#pragma once

#include <holdfast/segmenter.hpp>
#include <optional>

#include "holdfast/scene/segmentation/thresholds.hpp"

namespace holdfast::segmentation {

/// Decides which frames a `geometry` segmenter processes: all while much moves, and one now and
/// then while little does. Skipped frames reuse the last mask.
class Vigil {
 public:
  explicit Vigil(const SegmentationThresholds& thresholds)
      : period_(thresholds.quiet_period),
        quiet_share_(thresholds.quiet_share),
        calm_patience_(thresholds.calm_patience),
        wakes_on_change_(thresholds.wakes_on_change) {}

  /// If the frame can be skipped, paints the last mask and returns true.
  bool passes_over(const SegmenterInput& input, cv::Mat& mask) const;

  /// Paints the cells that the segmenter has found, and keeps them for skipped frames.
  void report(const SegmenterInput& input, const cv::Mat1b& cells, cv::Mat& mask);

 private:
  double period_;
  double quiet_share_;
  double calm_patience_;
  bool wakes_on_change_;
  std::optional<double> first_look_;
  double last_look_ = 0;
  std::size_t still_points_ = 0;  // in the last processed frame
  double last_mask_ = 0;          // the time of the last processed frame with a mask
  bool is_quiet_ = false;
  cv::Mat1b cells_;
};

}  // namespace holdfast::segmentation
