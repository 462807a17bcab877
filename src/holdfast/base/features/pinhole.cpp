#include "holdfast/base/features/pinhole.hpp"

#include <cmath>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

// 56 degrees off the axis. Beyond that a fisheye's few pixels would be spread over a great many.
constexpr double kMaxTangent = 1.5;
constexpr int kFieldSamples = 32;

}  // namespace

Pinhole Pinhole::covering(const Camera& camera, const Eigen::Matrix3d& camera_from_pinhole) {
  Eigen::AlignedBox2d field;
  for (int row = 0; row <= kFieldSamples; ++row) {
    for (int column = 0; column <= kFieldSamples; ++column) {
      const Eigen::Vector2d pixel(column * (camera.width - 1), row * (camera.height - 1));
      const auto ray = camera.unproject(pixel / kFieldSamples);
      if (!ray) continue;
      const Eigen::Vector3d turned = camera_from_pinhole.transpose() * *ray;
      if (turned.z() <= 0) continue;
      field.extend(turned.hnormalized().cwiseMax(-kMaxTangent).cwiseMin(kMaxTangent));
    }
  }
  if (field.isEmpty()) throw InputError("the camera's calibration leaves no view for depth");
  const Eigen::Vector2d extent = field.sizes() * camera.fx;
  return {{cvRound(extent.x()) + 1, cvRound(extent.y()) + 1},
          static_cast<float>(camera.fx),
          (-field.min() * camera.fx).cast<float>()};
}

Pinhole Pinhole::decimated(int step) const {
  const auto scale = static_cast<float>(step);
  return {
      {(size.width - 1) / step + 1, (size.height - 1) / step + 1}, focal / scale, centre / scale};
}

cv::Mat Pinhole::map_to(const Camera& camera, const Eigen::Matrix3d& camera_from_pinhole) const {
  cv::Mat map(size, CV_32FC2, cv::Scalar::all(-1));
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const Eigen::Vector3d point = camera_from_pinhole * ray(x, y).cast<double>();
      if (point.z() <= 0) continue;
      const Eigen::Vector2f pixel = camera.project(point).cast<float>();
      map.at<cv::Vec2f>(y, x) = {pixel.x(), pixel.y()};
    }
  }
  return map;
}

bool Pinhole::may_see(const Eigen::Vector3f& middle, float radius) const {
  const Eigen::Vector3f low = ray(0, 0);
  const Eigen::Vector3f high = ray(size.width, size.height);
  for (int axis = 0; axis < 2; ++axis) {
    if (low[axis] * middle.z() - middle[axis] > radius * std::hypot(1.F, low[axis])) return false;
    if (middle[axis] - high[axis] * middle.z() > radius * std::hypot(1.F, high[axis])) return false;
  }
  return middle.z() > -radius;
}

}  // namespace holdfast
