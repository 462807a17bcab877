#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

using Biases = Eigen::Matrix<double, 6, 1>;    ///< the gyroscope's, then the accelerometer's
using Vector9d = Eigen::Matrix<double, 9, 1>;  ///< rotation, velocity, position
using Matrix9d = Eigen::Matrix<double, 9, 9>;

/// The samples between two images, summed up so that they need not be integrated again when the
/// states change (Forster et al., 2017). All is in the IMU's axes at the first image, and leaves
/// out gravity and the velocity that it had there.
struct Preintegration {
  double duration = 0;
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Matrix9d covariance = Matrix9d::Zero();

  /// The biases and time offset used for integration, and the Jacobians with respect to them.
  Biases biases = Biases::Zero();
  double time_offset = 0;
  Eigen::Matrix<double, 9, 6> by_biases = Eigen::Matrix<double, 9, 6>::Zero();
  Vector9d by_offset = Vector9d::Zero();

  Biases bias_walk = Biases::Zero();  ///< the variance by which each bias wanders in a second
  Eigen::Vector3d last_rate = Eigen::Vector3d::Zero();  ///< the gyroscope's reading at the end

  /// Extends it by the interval that follows.
  void append(const Preintegration& next);

  /// The first-order correction for other biases and another time offset.
  [[nodiscard]] Vector9d change_for(const Biases& other_biases, double other_offset) const {
    return by_biases * (other_biases - biases) + by_offset * (other_offset - time_offset);
  }
};

/// The right Jacobian of SO(3): exp(a + small) = exp(a) * exp(right_jacobian(a) * small).
Eigen::Matrix3d right_jacobian(const Eigen::Vector3d& axis_angle);

}  // namespace holdfast
