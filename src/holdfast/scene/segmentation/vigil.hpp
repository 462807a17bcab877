#pragma once

#include <holdfast/segmenter.hpp>
#include <optional>

namespace holdfast::segmentation {

/// Decides which frames a `geometry` segmenter processes: all while much moves, and one now and
/// then while little does. Skipped frames reuse the last mask.
class Vigil {
 public:
  /// `period`: the seconds between looks while little moves.
  explicit Vigil(double period) : period_(period) {}

  /// If the frame can be skipped, paints the last mask and returns true.
  bool passes_over(const SegmenterInput& input, cv::Mat& mask) const;

  /// Paints the cells that the segmenter has found, and keeps them for skipped frames.
  void report(const SegmenterInput& input, const cv::Mat1b& cells, cv::Mat& mask);

 private:
  double period_;
  std::optional<double> first_look_;
  double last_look_ = 0;
  std::size_t still_points_ = 0;  // in the last processed frame
  double last_mask_ = 0;          // the time of the last processed frame with a mask
  bool is_quiet_ = false;
  cv::Mat1b cells_;
};

}  // namespace holdfast::segmentation
