#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>

namespace holdfast {

/// A camera without distortion, to which real images are resampled.
struct Pinhole {
  cv::Size size;
  float focal = 0;
  Eigen::Vector2f centre = Eigen::Vector2f::Zero();

  /// The pinhole that covers a real camera's field of view from the same position, rotated by
  /// camera_from_pinhole.
  [[nodiscard]] static Pinhole covering(const Camera& camera,
                                        const Eigen::Matrix3d& camera_from_pinhole);

  /// The pinhole made of every step-th pixel of this one, starting with the first.
  [[nodiscard]] Pinhole decimated(int step) const;

  /// For cv::remap: where each pixel lies in the real camera's image.
  [[nodiscard]] cv::Mat map_to(const Camera& camera,
                               const Eigen::Matrix3d& camera_from_pinhole) const;

  [[nodiscard]] Eigen::Vector3f ray(int x, int y) const {
    return {(static_cast<float>(x) - centre.x()) / focal,
            (static_cast<float>(y) - centre.y()) / focal, 1};
  }

  /// Whether any of a ball, given in this camera's axes, could be in the image.
  [[nodiscard]] bool may_see(const Eigen::Vector3f& middle, float radius) const;
};

}  // namespace holdfast
