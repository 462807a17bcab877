#pragma once

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/inertial/imu_stream.hpp"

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

  /// The first-order correction for other biases and another time offset.
  [[nodiscard]] Vector9d change_for(const Biases& other_biases, double other_offset) const {
    return by_biases * (other_biases - biases) + by_offset * (other_offset - time_offset);
  }
};

/// Integrates between two times of the camera's clock, under the offset and the noise of `imu`.
/// Empty if the stream does not cover them.
std::optional<Preintegration> preintegrate(const ImuStream& stream, double from, double to,
                                           const Biases& biases, const ImuCalibration& imu);

/// The right Jacobian of SO(3): exp(a + small) = exp(a) * exp(right_jacobian(a) * small).
Eigen::Matrix3d right_jacobian(const Eigen::Vector3d& axis_angle);

}  // namespace holdfast
