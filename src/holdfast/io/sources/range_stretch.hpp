#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

namespace holdfast {

/// The share of an image's values that may lie beyond either end of the 8 bits that are kept, so
/// that a lamp or a hot pixel does not cost the scene its contrast.
inline constexpr double kMaxBurntShare = 0.02;

/// A range of a sensor's counts.
struct CountRange {
  double low = 0;
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
};

/// Follows the counts of one camera whose scene is a narrow band far above zero, as a thermal
/// camera's is. Its top 8 bits would be blank.
class RangeStretch {
 public:
  /// The counts of the next CV_16UC1 image that are to span 8 bits. They stay the same while the
  /// scene fits them, and then move a little with each image. Empty for as long as the camera's
  /// images have contrast in the usual range, from 0 to `full_scale`.
  [[nodiscard]] std::optional<CountRange> next(const cv::Mat& counts, double full_scale);

 private:
  std::optional<CountRange> window_;
  bool has_shown_contrast_ = false;  // in the usual range
};

}  // namespace holdfast
