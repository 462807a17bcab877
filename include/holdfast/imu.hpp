#pragma once

#include <Eigen/Geometry>
#include <optional>

namespace holdfast {

/// One reading of a gyroscope and an accelerometer, in the IMU's own axes.
struct ImuSample {
  double time = 0;                                             ///< seconds, on the IMU's clock
  Eigen::Vector3d angular_velocity = Eigen::Vector3d::Zero();  ///< radians a second
  /// Metres a second squared. At rest it points up, and is 9.81 long.
  Eigen::Vector3d acceleration = Eigen::Vector3d::Zero();
};

/// What is known about an IMU. The defaults suit the IMUs of phones, drones and depth cameras.
struct ImuCalibration {
  /// The mounting, as Kalibr's T_cam_imu. If empty, it is estimated from the motion.
  std::optional<Eigen::Isometry3d> camera_from_imu;
  /// Seconds, as Kalibr's timeshift_cam_imu: the IMU's time is the camera's plus this.
  double time_offset = 0;
  double gyroscope_noise_density = 3e-4;      ///< rad / s / sqrt(Hz)
  double gyroscope_random_walk = 3e-5;        ///< rad / s^2 / sqrt(Hz)
  double accelerometer_noise_density = 3e-3;  ///< m / s^2 / sqrt(Hz)
  double accelerometer_random_walk = 3e-3;    ///< m / s^3 / sqrt(Hz)

  /// Throws InputError for a value that is not finite, a negative noise, or a mounting that is not
  /// a rigid motion.
  void validate() const;
};

}  // namespace holdfast
