#include "holdfast/io/sim/imu.hpp"

#include <opencv2/core.hpp>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/factors/gravity.hpp"

namespace holdfast::sim {

ImuCalibration make_imu() {
  Pose camera_from_imu(Eigen::Translation3d(0.04, -0.02, -0.05));
  camera_from_imu.linear() = exp_rotation({1.1, -0.4, 0.7});
  return {.camera_from_imu = camera_from_imu};
}

std::vector<ImuSample> imu_samples(const Path& path, const ImuCalibration& imu,
                                   const ImuOptions& options) {
  const double dt = 1 / options.rate;
  const Pose camera_from_imu = imu.camera_from_imu.value_or(Pose::Identity());
  const auto pose_at = [&](double time) { return path.world_from_camera(time) * camera_from_imu; };
  cv::RNG random(options.seed * 0x9E3779B97F4A7C15ULL);
  const auto noise = [&](double sigma) {
    return Eigen::Vector3d{random.gaussian(sigma), random.gaussian(sigma), random.gaussian(sigma)};
  };
  Eigen::Vector3d gyroscope_bias = options.gyroscope_bias;
  Eigen::Vector3d accelerometer_bias = options.accelerometer_bias;
  std::vector<ImuSample> samples;
  // Central differences, which must stay clear of the path's abrupt start and end.
  for (int i = 1; !path.waypoints.empty() && (i + 1) * dt <= path.waypoints.back().time; ++i) {
    const Pose before = pose_at((i - 1) * dt);
    const Pose now = pose_at(i * dt);
    const Pose after = pose_at((i + 1) * dt);
    const Eigen::Vector3d force =
        (before.translation() - 2 * now.translation() + after.translation()) / (dt * dt) +
        kGravity * Eigen::Vector3d::UnitZ();
    const Eigen::Vector3d rate =
        log_rotation(before.linear().transpose() * after.linear()) / (2 * dt);
    samples.push_back({i * dt + imu.time_offset,
                       rate + gyroscope_bias + noise(imu.gyroscope_noise_density / std::sqrt(dt)),
                       now.linear().transpose() * force + accelerometer_bias +
                           noise(imu.accelerometer_noise_density / std::sqrt(dt))});
    gyroscope_bias += noise(imu.gyroscope_random_walk * std::sqrt(dt));
    accelerometer_bias += noise(imu.accelerometer_random_walk * std::sqrt(dt));
  }
  return samples;
}

}  // namespace holdfast::sim
