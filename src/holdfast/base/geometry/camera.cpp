#include <algorithm>
#include <cmath>
#include <holdfast/camera.hpp>
#include <holdfast/error.hpp>

#include "holdfast/base/geometry/distortion.hpp"

namespace holdfast {

Eigen::Vector2d Camera::project(const Eigen::Vector3d& point) const {
  const Eigen::Vector2d p = model == LensModel::pinhole
                                ? distort_pinhole(*this, point.hnormalized())
                                : distort_fisheye(*this, point);
  return {fx * p.x() + cx, fy * p.y() + cy};
}

std::optional<Eigen::Vector3d> Camera::bearing(const Eigen::Vector2d& pixel) const {
  if (model == LensModel::fisheye) {
    return undistort_fisheye(*this, {(pixel.x() - cx) / fx, (pixel.y() - cy) / fy});
  }
  const auto point = unproject(pixel);
  return point ? std::optional(point->normalized()) : std::nullopt;
}

std::optional<Eigen::Vector3d> Camera::unproject(const Eigen::Vector2d& pixel) const {
  // Coordinates on the plane z = 1 go to infinity as the angle off the axis nears 90 degrees.
  constexpr double kMaxFisheyeAngle = 1.45;
  const Eigen::Vector2d distorted((pixel.x() - cx) / fx, (pixel.y() - cy) / fy);
  if (model == LensModel::pinhole) {
    const auto ideal = undistort_pinhole(*this, distorted);
    return ideal ? std::optional<Eigen::Vector3d>(ideal->homogeneous()) : std::nullopt;
  }
  const auto direction = undistort_fisheye(*this, distorted);
  if (!direction || direction->z() < std::cos(kMaxFisheyeAngle)) return std::nullopt;
  return *direction / direction->z();
}

Camera Camera::resized(int new_width, int new_height) const {
  const double scale_x = static_cast<double>(new_width) / width;
  const double scale_y = static_cast<double>(new_height) / height;
  Camera result = *this;
  result.width = new_width;
  result.height = new_height;
  result.fx *= scale_x;
  result.fy *= scale_y;
  result.cx = (cx + 0.5) * scale_x - 0.5;
  result.cy = (cy + 0.5) * scale_y - 0.5;
  return result;
}

void Camera::validate() const {
  if (width <= 0 || height <= 0) throw InputError("the camera's image size must be positive");
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(std::array{fx, fy, cx, cy}, finite) ||
      !std::ranges::all_of(distortion, finite) || !std::ranges::all_of(rational, finite)) {
    throw InputError("the camera's intrinsics must be finite numbers");
  }
  if (fx <= 0 || fy <= 0) throw InputError("the camera's focal lengths must be positive");
}

void ImuCalibration::validate() const {
  constexpr double kMaxNoise = 100;
  for (const double noise : {gyroscope_noise_density, gyroscope_random_walk,
                             accelerometer_noise_density, accelerometer_random_walk}) {
    if (!(noise >= 0 && noise <= kMaxNoise))
      throw InputError("the IMU's noise figures must be from 0 to 100");
  }
  if (!std::isfinite(time_offset)) throw InputError("the IMU's time offset must be finite");
  if (camera_from_imu &&
      !(camera_from_imu->matrix().allFinite() && camera_from_imu->linear().isUnitary(1e-3) &&
        camera_from_imu->linear().determinant() > 0)) {
    throw InputError("the IMU's mounting must be a rotation and a translation");
  }
}

void Rig::validate() const {
  imu.validate();
  camera.validate();
  if (sensor != Sensor::stereo) return;
  right.validate();
  if (!right_from_left.matrix().allFinite() || right_from_left.translation().norm() == 0) {
    throw InputError("a stereo rig needs a baseline: set right_from_left");
  }
}

}  // namespace holdfast
