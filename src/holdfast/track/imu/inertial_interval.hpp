#pragma once

#include "holdfast/estimate/factors/inertial_factor.hpp"
#include "holdfast/estimate/factors/interval.hpp"

namespace holdfast {

/// A steadier turn than this cannot test a gyroscope, in radians a second.
inline constexpr double kLeastTurnRate = 0.08;
/// Nor can less than this test an accelerometer, in metres a second squared.
inline constexpr double kLeastAcceleration = 0.15;

/// An IMU's samples between two moments, preintegrated.
class InertialInterval : public Interval {
 public:
  /// Over more seconds than this, errors are no longer linear in the biases.
  static constexpr double kLongest = 6;

  /// `is_at_rest` adds that the body stood still at the end.
  InertialInterval(ImuKeys imu, Preintegration measured, bool is_at_rest = false)
      : imu_(imu), measured_(std::move(measured)), is_at_rest_(is_at_rest) {}

  [[nodiscard]] Factors factors(int from, int to) const override;
  void predict(int from, int to, Values& values) const override;
  void interpolate(int from, int to, Values& values) const override;
  [[nodiscard]] std::shared_ptr<const Interval> joined(const Interval& next) const override;
  [[nodiscard]] std::optional<Twist> velocity(int to, const Values& values) const override;
  [[nodiscard]] double evidence(int from, int to, const Values& values) const override;

 private:
  // The pose and the velocity at the end.
  [[nodiscard]] std::pair<Pose, Eigen::Vector3d> propagated(int from, const Values& values) const;

  ImuKeys imu_;
  Preintegration measured_;
  bool is_at_rest_;
};

}  // namespace holdfast
