#pragma once

#include <holdfast/camera.hpp>
#include <optional>

namespace holdfast {

/// A Camera that also knows its field of view. A "ray" is a point's (x / z, y / z).
class Lens {
 public:
  explicit Lens(const Camera& camera);

  [[nodiscard]] const Camera& camera() const { return camera_; }
  [[nodiscard]] double focal() const { return camera_.fx; }

  /// The pixel of a point in camera coordinates, if it is in the image.
  [[nodiscard]] std::optional<Eigen::Vector2d> visible_pixel(const Eigen::Vector3d& point) const;

  [[nodiscard]] std::optional<Eigen::Vector2d> ray(const Eigen::Vector2d& pixel) const;

  /// The derivative of the pixel with respect to the ray.
  [[nodiscard]] Eigen::Matrix2d pixel_per_ray(const Eigen::Vector2d& ray) const;

  /// How far the pixel of `point` moves when the point moves along each of two `axes`.
  [[nodiscard]] Eigen::Matrix2d pixel_warp(const Eigen::Vector3d& point,
                                           const Eigen::Matrix<double, 3, 2>& axes) const {
    const Eigen::Vector2d at = point.hnormalized();
    return pixel_per_ray(at) * (axes.topRows<2>() - at * axes.row(2)) / point.z();
  }

 private:
  Camera camera_;
  // Distortion polynomials fold points from far outside the view back into the image.
  double max_squared_ray_ = 0;
};

}  // namespace holdfast
