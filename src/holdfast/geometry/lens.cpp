#include "holdfast/geometry/lens.hpp"

#include <algorithm>

namespace holdfast {

Lens::Lens(const Camera& camera) : camera_(camera) {
  constexpr int kSteps = 32;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const auto probe =
          ray({(camera.width - 1.0) * column / kSteps, (camera.height - 1.0) * row / kSteps});
      if (probe) max_squared_ray_ = std::max(max_squared_ray_, probe->squaredNorm());
    }
  }
}

std::optional<Eigen::Vector2d> Lens::visible_pixel(const Eigen::Vector3d& point) const {
  const bool in_view =
      point.z() > 0 && point.head<2>().squaredNorm() <= max_squared_ray_ * point.z() * point.z();
  if (!in_view) return std::nullopt;
  const Eigen::Vector2d pixel = camera_.project(point);
  const bool in_image = pixel.x() >= 0 && pixel.y() >= 0 && pixel.x() <= camera_.width - 1 &&
                        pixel.y() <= camera_.height - 1;
  if (!in_image) return std::nullopt;
  return pixel;
}

std::optional<Eigen::Vector2d> Lens::ray(const Eigen::Vector2d& pixel) const {
  const auto point = camera_.unproject(pixel);
  if (!point) return std::nullopt;
  return point->head<2>();
}

Eigen::Matrix2d Lens::pixel_per_ray(const Eigen::Vector2d& ray) const {
  constexpr double kStep = 1e-6;
  const Eigen::Vector2d pixel = camera_.project(ray.homogeneous());
  Eigen::Matrix2d jacobian;
  jacobian << camera_.project({ray.x() + kStep, ray.y(), 1}) - pixel,
      camera_.project({ray.x(), ray.y() + kStep, 1}) - pixel;
  return jacobian / kStep;
}

}  // namespace holdfast
