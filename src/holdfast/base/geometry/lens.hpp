#pragma once

#include <holdfast/camera.hpp>
#include <optional>

namespace holdfast {

/// A Camera that also knows its field of view and its derivatives. Directions are in the camera's
/// frame and need not be unit vectors.
class Lens {
 public:
  explicit Lens(const Camera& camera);

  [[nodiscard]] const Camera& camera() const { return camera_; }
  [[nodiscard]] double focal() const { return camera_.fx; }

  /// The pixel in a direction, if it is in the image.
  [[nodiscard]] std::optional<Eigen::Vector2d> visible_pixel(
      const Eigen::Vector3d& direction) const;

  /// The derivative of the pixel with respect to the direction.
  [[nodiscard]] Eigen::Matrix<double, 2, 3> pixel_jacobian(const Eigen::Vector3d& direction) const;

  /// How a unit bearing changes for one pixel across and one pixel down.
  [[nodiscard]] Eigen::Matrix<double, 3, 2> pixel_axes(const Eigen::Vector3d& bearing) const;

 private:
  Camera camera_;
  // Distortion polynomials fold points from far outside the view back into the image, so directions
  // are first tested against the widest visible angle. This is its cosine, squared but keeping its
  // sign.
  double widest_ = 1;
};

}  // namespace holdfast
