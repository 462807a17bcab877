#pragma once

#include <holdfast/imu.hpp>

#include "holdfast/io/sim/scene.hpp"

namespace holdfast::sim {

/// An IMU beside the camera, turned about all three axes, with the noise of a cheap one.
[[nodiscard]] ImuCalibration make_imu();

struct ImuOptions {
  double rate = 200;
  /// The biases at the start. They follow a random walk from there.
  Eigen::Vector3d gyroscope_bias{0.02, -0.03, 0.01};
  Eigen::Vector3d accelerometer_bias{-0.05, 0.08, 0.06};
  std::uint64_t seed = 1;
};

/// What an IMU with this true calibration measures along a camera's path.
[[nodiscard]] std::vector<ImuSample> imu_samples(const Path& path, const ImuCalibration& imu,
                                                 const ImuOptions& options = {});

}  // namespace holdfast::sim
