#pragma once

#include <Eigen/Geometry>
#include <limits>

namespace holdfast {

/// Where one camera saw one point, and how sure it is.
struct Measurement {
  Eigen::Vector2f pixel = Eigen::Vector2f::Zero();
  Eigen::Vector2f ray = Eigen::Vector2f::Zero();            ///< (x / z, y / z), free of distortion
  Eigen::Matrix2f whitening = Eigen::Matrix2f::Identity();  ///< ray error -> standard deviations
  float inverse_depth = 0;
  float depth_whitening = 0;  ///< inverse depth error -> standard deviations; 0 without depth

  [[nodiscard]] bool has_depth() const { return depth_whitening > 0; }

  /// The squared reprojection error of a point in camera coordinates, in standard deviations.
  [[nodiscard]] double squared_error(const Eigen::Vector3d& point) const {
    if (point.z() <= 0) return std::numeric_limits<double>::infinity();
    return (whitening.cast<double>() * (point.hnormalized() - ray.cast<double>())).squaredNorm();
  }

  /// Whether the measurement is an inlier for that point.
  [[nodiscard]] bool agrees_with(const Eigen::Vector3d& point) const {
    constexpr double kGate = 4;  // standard deviations; real errors have heavier tails than normal
    return squared_error(point) < kGate * kGate;
  }
};

}  // namespace holdfast
