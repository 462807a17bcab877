#pragma once

#include <deque>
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

/// A finding if the latest frames are all zoomed one way, after earlier ones that were not.
std::optional<Finding> diagnose_zoom(const std::deque<ZoomEstimate>& frames, double focal,
                                     const HealthThresholds& thresholds);

/// Notices that a lens zooms. From then on it follows the focal length, and scales each image back
/// to the one that the map was made with.
class ZoomWatch {
 public:
  ZoomWatch(const Camera& camera, const HealthThresholds& thresholds)
      : camera_(camera), thresholds_(thresholds) {}

  void repair(cv::Mat& image);
  /// 255 where the repaired image shows nothing; empty if there is no such place.
  [[nodiscard]] const cv::Mat& margin() const { return margin_; }

  /// `estimate` must come from the repaired image.
  std::optional<Finding> observe(const ZoomEstimate& estimate);
  void observe_loss();

 private:
  Camera camera_;
  HealthThresholds thresholds_;
  std::deque<ZoomEstimate> frames_;
  bool follows_ = false;
  double log_zoom_ = 0;
  double rate_ = 0;  // change of log_zoom_ for each frame
  cv::Mat margin_;
};

}  // namespace holdfast
