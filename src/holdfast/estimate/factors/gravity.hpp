#pragma once

#include <optional>

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

inline constexpr double kGravity = 9.81;

/// What other sensors than the cameras have shown about a fragment's frame. Its lengths are the
/// best estimate of metres.
struct Gravity {
  /// Below this relative standard deviation, lengths count as metres.
  static constexpr double kMetricSigma = 0.05;
  /// How well a camera that measures metres knows them, relatively.
  static constexpr double kCameraSigma = 0.01;

  Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  double tilt_sigma = 0;   ///< radians
  double scale_sigma = 0;  ///< relative; 0 where the camera itself measures metres

  [[nodiscard]] bool is_metric() const { return scale_sigma < kMetricSigma; }
};

/// A fragment's gravity, and what to multiply its lengths by to make them metres.
struct Levelling {
  Gravity gravity;
  double zoom = 1;

  /// Those parts of it that are clearly surer than what is known, or clearly differ from it.
  [[nodiscard]] std::optional<Levelling> beyond(const std::optional<Gravity>& known) const {
    constexpr double kClearly = 0.7;  // of the standard deviation, which is half the variance
    const bool differs =
        std::abs(std::log(zoom)) > std::max(gravity.scale_sigma / 2, Gravity::kCameraSigma);
    if (!known || differs || gravity.scale_sigma < kClearly * known->scale_sigma ||
        (gravity.is_metric() && !known->is_metric()))
      return *this;
    if (gravity.tilt_sigma >= kClearly * known->tilt_sigma) return std::nullopt;
    return Levelling{{gravity.up, gravity.tilt_sigma, known->scale_sigma}};
  }
};

}  // namespace holdfast
