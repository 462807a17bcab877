#pragma once

#include <optional>
#include <vector>

#include "holdfast/base/features/sensor_model.hpp"

namespace holdfast {

/// A frame's keypoints, extracted when first asked for. Easy frames never need them.
class LazyKeypoints {
 public:
  LazyKeypoints(const SensorModel& sensor, const Images& images)
      : sensor_(sensor), images_(images) {}

  const std::vector<Keypoint>& get() {
    if (!keypoints_) keypoints_ = sensor_.keypoints(images_);
    return *keypoints_;
  }

  /// What has been extracted so far, which may be nothing.
  [[nodiscard]] std::vector<Keypoint> so_far() const {
    return keypoints_.value_or(std::vector<Keypoint>());
  }

 private:
  const SensorModel& sensor_;
  const Images& images_;
  std::optional<std::vector<Keypoint>> keypoints_;
};

}  // namespace holdfast
