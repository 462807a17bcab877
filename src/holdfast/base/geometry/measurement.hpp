#pragma once

#include <Eigen/Geometry>
#include <limits>

namespace holdfast {

/// Where one camera saw one point, and how sure it is.
struct Measurement {
  Eigen::Vector2f pixel = Eigen::Vector2f::Zero();
  Eigen::Vector3f bearing = Eigen::Vector3f::UnitZ();  ///< a unit vector, free of distortion
  /// Takes an error of the bearing to standard deviations. Its rows are orthogonal to the bearing.
  Eigen::Matrix<float, 2, 3> whitening = Eigen::Matrix<float, 2, 3>::Identity();
  float inverse_depth = 0;    ///< one over the distance along the bearing
  float depth_whitening = 0;  ///< inverse depth error -> standard deviations; 0 without depth

  [[nodiscard]] bool has_depth() const { return depth_whitening > 0; }
  /// For a world whose lengths are multiplied by `zoom`.
  void rescale(double zoom) {
    inverse_depth /= static_cast<float>(zoom);
    depth_whitening *= static_cast<float>(zoom);
  }

  /// The squared error of a direction in the camera's frame, in standard deviations.
  [[nodiscard]] double squared_error(const Eigen::Vector3d& direction) const {
    const double along = bearing.cast<double>().dot(direction);
    if (along <= 0) return std::numeric_limits<double>::infinity();
    return (whitening.cast<double>() * direction).squaredNorm() / (along * along);
  }

  /// Whether the measurement is an inlier for a point in that direction.
  [[nodiscard]] bool agrees_with(const Eigen::Vector3d& direction) const {
    constexpr double kGate = 4;  // standard deviations; real errors have heavier tails than normal
    return squared_error(direction) < kGate * kGate;
  }
};

}  // namespace holdfast
