#pragma once

#include "holdfast/base/geometry/sensor_error.hpp"

namespace holdfast {

/// The velocity that a rolling shutter shows within one image, less the mean since the image
/// before. In a hand it is the latest news of the motion; on a rattling robot it is gone by the
/// next frame. So how much of it lasts is regressed from the steps that follow.
class Shake {
 public:
  /// For two frames in a row, of a scene at `depth`.
  void observe(const MotionState& from, const MotionState& to, double depth) {
    constexpr double kFading = 0.95;
    const auto flow = [&](const Twist& velocity) -> Eigen::Vector2d {
      return SensorError::flow({Eigen::Vector3d::UnitZ(), 1 / depth}, velocity).head<2>();
    };
    const Twist step = velocity_between(from, to);
    lasted_ = kFading * lasted_ + flow(shake_).dot(flow(step - from.velocity + shake_));
    squared_ = kFading * squared_ + flow(shake_).squaredNorm();
    shake_ = to.velocity - step;
  }

  /// Call when lengths have been multiplied by `zoom`, or after a break.
  void rescale(double zoom) { shake_.head<3>() *= zoom; }
  void forget() { shake_.setZero(); }

  /// The last frame's state, with only the velocity that is likely to last.
  [[nodiscard]] MotionState steadied(MotionState state) const {
    if (squared_ > 0) state.velocity -= (1 - std::clamp(lasted_ / squared_, 0.0, 1.0)) * shake_;
    return state;
  }

 private:
  Twist shake_ = Twist::Zero();
  double lasted_ = 0;
  double squared_ = 0;
};

}  // namespace holdfast
