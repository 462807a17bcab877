#pragma once

#include <span>

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/estimate/health/thresholds.hpp"
#include "holdfast/estimate/solver/refine_pose.hpp"

namespace holdfast {

/// The change of the focal length, relative to the map's, that would fit a frame's matches best.
struct ZoomEstimate {
  double zoom = 0;
  double sigma = 0;
};
ZoomEstimate estimate_zoom(const MotionState& state, std::span<const Match> matches,
                           const SensorError& sensor);

/// Notices that a lens zooms. From then on it follows the focal length, and scales each image back
/// to the one that the map was made with.
class ZoomWatch {
 public:
  ZoomWatch(const Camera& camera, const HealthThresholds& thresholds)
      : camera_(camera), thresholds_(thresholds) {}

  void repair(cv::Mat& image, double time);
  /// 255 where the repaired image shows nothing; empty if there is no such place.
  [[nodiscard]] const cv::Mat& margin() const { return margin_; }

  /// `estimate` must come from the repaired image.
  std::optional<Finding> observe(const ZoomEstimate& estimate);
  void observe_loss();

  /// Whether the last frame may be zoomed. A map that took it in would explain the zoom as travel
  /// and hide it, and the sooner the faster that map is made.
  [[nodiscard]] bool is_in_doubt() const { return is_in_doubt_; }

 private:
  void follow(const ZoomEstimate& estimate);

  Camera camera_;
  HealthThresholds thresholds_;
  double time_ = 0;
  double step_ = 0;         // seconds since the frame before
  double steady_time_ = 0;  // of the last frame that fitted the map's focal length
  int steadiness_ = 0;      // rises with each such frame, and falls with each other one
  double last_zoom_ = 0;    // in the frame before, if it was clear
  bool is_in_doubt_ = false;
  bool is_named_ = false;
  double log_zoom_ = 0;
  double rate_ = 0;  // change of log_zoom_ in a second
  cv::Mat margin_;
};

}  // namespace holdfast
