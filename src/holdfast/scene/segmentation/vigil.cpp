#include "holdfast/scene/segmentation/vigil.hpp"

#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {

bool Vigil::passes_over(const SegmenterInput& input, cv::Mat& mask) const {
  // A lost pose or a sudden drop in static landmarks suggests that something has entered the view.
  const bool is_disturbed =
      !input.world_from_camera || 3 * input.still_points.size() < 2 * still_points_;
  if (!is_quiet_ || is_disturbed) return false;
  constexpr double kCalmPeriods = 10;
  const double patience = last_look_ - last_mask_ > kCalmPeriods * period_ ? 2 : 1;
  if (std::abs(input.frame.time - last_look_) >= patience * period_) return false;
  paint(cells_, mask);
  return true;
}

void Vigil::report(const SegmenterInput& input, const cv::Mat1b& cells, cv::Mat& mask) {
  constexpr double kQuietShare = 0.02;  // of the image
  paint(cells, mask);
  const int masked_before = cells_.empty() ? 0 : cv::countNonZero(cells_);
  cells_ = cells;
  last_look_ = input.frame.time;
  const int masked = cv::countNonZero(cells);
  if (masked > 0 || !first_look_) last_mask_ = last_look_;
  first_look_ = first_look_.value_or(last_look_);
  still_points_ = input.still_points.size();
  // The first frames have nothing to be compared with, so their empty masks prove nothing.
  const bool has_begun = last_look_ - *first_look_ > period_;
  // A new or growing mask is an object entering or a mistake, so the next frame is not skipped.
  is_quiet_ = has_begun && masked <= 2 * masked_before &&
              masked < kQuietShare * static_cast<double>(cells.total());
}

}  // namespace holdfast::segmentation
