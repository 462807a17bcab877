#pragma once

#include <random>

#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast::testing {

/// Seeded values for property tests.
class Random {
 public:
  explicit Random(unsigned seed = 1) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * (engine_() / 4294967296.0);
  }
  double normal(double sigma) { return std::normal_distribution<double>(0, sigma)(engine_); }
  std::uint64_t bits() {
    const std::uint64_t high = engine_();
    return high << 32U | engine_();
  }
  Eigen::Vector3d vector(double reach) {
    return Eigen::Vector3d{uniform(-reach, reach), uniform(-reach, reach), uniform(-reach, reach)};
  }
  Twist twist(double shift, double turn) {
    Twist twist;
    twist.head<3>() = vector(shift);
    twist.tail<3>() = vector(turn);
    return twist;
  }
  Pose pose(double shift, double turn) { return exp_pose(twist(shift, turn)); }

  /// A point in front of a camera at the origin.
  Eigen::Vector3d visible_point(double near, double far) {
    const Eigen::Vector3d ray = vector(0.5);
    return Eigen::Vector3d(ray.x(), ray.y(), 1) * uniform(near, far);
  }

  /// What a 640x480 camera with a focal length of 500 and this noise makes of a point.
  Measurement measure(const Eigen::Vector3d& point, double noise_px = 0) {
    Eigen::Vector2d ideal = point.hnormalized();
    for (int i = 0; i < 2 && noise_px > 0; ++i) ideal[i] += normal(noise_px) / kFocal;
    const Eigen::Vector3d bearing = ideal.homogeneous().normalized();
    Eigen::Matrix<double, 2, 3> whitening;
    whitening << Eigen::Matrix2d::Identity(), -ideal;
    return {(kFocal * ideal + Eigen::Vector2d(320, 240)).cast<float>(), bearing.cast<float>(),
            (2 * kFocal / bearing.z() * whitening).cast<float>()};
  }

  static constexpr float kFocal = 500;

 private:
  std::mt19937 engine_;
};

/// The larger of the distance and the angle between two poses.
inline double difference(const Pose& a, const Pose& b) {
  const Twist twist = log_pose(a * b.inverse());
  return std::max(twist.head<3>().norm(), twist.tail<3>().norm());
}

}  // namespace holdfast::testing
