#pragma once

#include <deque>
#include <span>

#include <opencv2/core.hpp>
#include "holdfast/base/geometry/sensor_error.hpp"
#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/estimate/health/thresholds.hpp"
#include "holdfast/estimate/solver/match.hpp"

namespace holdfast {

/// How one depth image compares with the landmarks that flow has followed into its frame.
struct DepthAgreement {
  double error = 0;            ///< relative depth error beyond noise, at the 2/3 quantile
  double bias = 0;             ///< the median of the logarithm of measured over mapped depth
  double common_error = 0;     ///< the same error at the 1/3 quantile
  bool has_travelled = false;  ///< the camera's position is changing
  bool unchanged = false;      ///< the depth image is the same as the previous one
};

/// Empty if too few of the matches have both a measured and a mapped depth.
std::optional<DepthAgreement> depth_agreement(const MotionState& state,
                                              std::span<const Match> matches,
                                              const SensorError& sensor);

/// A finding if most of the latest frames disagree, with the cause that their pattern suggests.
std::optional<Finding> diagnose_depth(const std::deque<DepthAgreement>& latest,
                                      const HealthThresholds& thresholds);

/// Weighs each depth image by how well it agrees with the colour images.
class DepthWatch {
 public:
  explicit DepthWatch(const HealthThresholds& thresholds) : thresholds_(thresholds) {}

  /// Call for each frame that has a depth image.
  std::optional<Finding> observe(const cv::Mat& depth, std::optional<DepthAgreement> agreement);

  /// The weight of the last observed depth image: 1 if it is sound, less if it is in doubt.
  [[nodiscard]] double weight() const;

 private:
  HealthThresholds thresholds_;
  std::deque<DepthAgreement> latest_;
  std::vector<float> samples_;
  int empty_frames_ = 0;
  int sound_frames_ = 0;
  double fault_ = 0;  // its typical size, since faulty depth also agrees now and then by chance
};

}  // namespace holdfast
