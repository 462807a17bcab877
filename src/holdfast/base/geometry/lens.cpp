#include "holdfast/base/geometry/lens.hpp"

#include <algorithm>

#include "holdfast/base/geometry/distortion.hpp"

namespace holdfast {
namespace {

double signed_square(double value) { return value * std::abs(value); }

}  // namespace

Lens::Lens(const Camera& camera) : camera_(camera) {
  constexpr int kSteps = 32;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const auto probe = camera.bearing(
          {(camera.width - 1.0) * column / kSteps, (camera.height - 1.0) * row / kSteps});
      if (probe) widest_ = std::min(widest_, signed_square(probe->z()));
    }
  }
}

[[gnu::flatten]] std::optional<Eigen::Vector2d> Lens::visible_pixel(
    const Eigen::Vector3d& direction) const {
  if (!(signed_square(direction.z()) > widest_ * direction.squaredNorm())) return std::nullopt;
  const Eigen::Vector2d pixel = camera_.project(direction);
  const bool in_image = pixel.x() >= 0 && pixel.y() >= 0 && pixel.x() <= camera_.width - 1 &&
                        pixel.y() <= camera_.height - 1;
  if (!in_image) return std::nullopt;
  return pixel;
}

[[gnu::flatten]] Eigen::Matrix<double, 2, 3> Lens::pixel_jacobian(
    const Eigen::Vector3d& direction) const {
  Eigen::Matrix<double, 2, 3> jacobian;
  if (camera_.model == LensModel::fisheye) {
    jacobian = fisheye_jacobian(camera_, direction);
  } else {
    const Eigen::Vector2d ideal = direction.hnormalized();
    jacobian.leftCols<2>() = pinhole_jacobian(camera_, ideal) / direction.z();
    jacobian.col(2) = -(jacobian.leftCols<2>() * ideal);
  }
  jacobian.row(0) *= camera_.fx;
  jacobian.row(1) *= camera_.fy;
  return jacobian;
}

Eigen::Matrix<double, 3, 2> Lens::pixel_axes(const Eigen::Vector3d& bearing) const {
  const Eigen::Matrix<double, 2, 3> jacobian = pixel_jacobian(bearing);
  const Eigen::Matrix2d gram = jacobian * jacobian.transpose();
  return jacobian.transpose() * gram.inverse();
}

}  // namespace holdfast
