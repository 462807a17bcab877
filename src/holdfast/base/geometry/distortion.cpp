#include "holdfast/base/geometry/distortion.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

constexpr int kNewtonSteps = 20;
constexpr double kConverged = 1e-10;
constexpr double kWidestFisheye = 2.2;  // radians off the axis: a field of 252 degrees

double fisheye_radius(const Camera& camera, double angle) {
  const auto& d = camera.distortion;
  const double a2 = angle * angle;
  return angle * (1 + a2 * (d[0] + a2 * (d[1] + a2 * (d[2] + a2 * d[3]))));
}

double fisheye_slope(const Camera& camera, double angle) {
  const auto& d = camera.distortion;
  const double a2 = angle * angle;
  return 1 + a2 * (3 * d[0] + a2 * (5 * d[1] + a2 * (7 * d[2] + a2 * 9 * d[3])));
}

double rational_scale(const Camera& camera, double r2) {
  const auto& k = camera.rational;
  if (k[0] == 0 && k[1] == 0 && k[2] == 0) return 1;  // spares most lenses a division
  return 1 / (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[2])));
}

}  // namespace

std::vector<double> lens_coefficients(const Camera& camera) {
  std::vector<double> values(camera.distortion.begin(), camera.distortion.end());
  if (camera.model == LensModel::fisheye) {
    values.pop_back();
  } else if (camera.rational != std::array<double, 3>{}) {
    for (const double value : camera.rational) values.push_back(value);
  }
  return values;
}

bool set_lens_coefficients(Camera& camera, std::span<const double> values) {
  const std::size_t known = camera.model == LensModel::fisheye ? 4 : 8;
  const auto at = [&](std::size_t i) { return i < std::min(known, values.size()) ? values[i] : 0; };
  camera.distortion = {at(0), at(1), at(2), at(3), at(4)};
  camera.rational = {at(5), at(6), at(7)};
  return std::ranges::all_of(values.subspan(std::min(known, values.size())),
                             [](double value) { return value == 0; });
}

Eigen::Vector2d distort_pinhole(const Camera& camera, const Eigen::Vector2d& ideal) {
  const auto& d = camera.distortion;
  const double x = ideal.x();
  const double y = ideal.y();
  const double r2 = ideal.squaredNorm();
  const double radial = (1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]))) * rational_scale(camera, r2);
  const double xy = 2 * x * y;
  return {x * radial + d[2] * xy + d[3] * (r2 + 2 * x * x),
          y * radial + d[3] * xy + d[2] * (r2 + 2 * y * y)};
}

Eigen::Matrix2d pinhole_jacobian(const Camera& camera, const Eigen::Vector2d& ideal) {
  const auto& d = camera.distortion;
  const double x = ideal.x();
  const double y = ideal.y();
  const double r2 = ideal.squaredNorm();
  const auto& k = camera.rational;
  const double scale = rational_scale(camera, r2);
  const double radial = (1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]))) * scale;
  const double slope =
      2 * scale *
      (d[0] + r2 * (2 * d[1] + 3 * r2 * d[4]) - radial * (k[0] + r2 * (2 * k[1] + 3 * r2 * k[2])));
  const double mixed = slope * x * y + 2 * d[2] * x + 2 * d[3] * y;
  Eigen::Matrix2d jacobian;
  jacobian << radial + slope * x * x + 2 * d[2] * y + 6 * d[3] * x, mixed, mixed,
      radial + slope * y * y + 2 * d[3] * x + 6 * d[2] * y;
  return jacobian;
}

[[gnu::flatten]] std::optional<Eigen::Vector2d> undistort_pinhole(
    const Camera& camera, const Eigen::Vector2d& distorted) {
  Eigen::Vector2d ideal = distorted;
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Eigen::Vector2d error = distort_pinhole(camera, ideal) - distorted;
    const Eigen::Matrix2d jacobian = pinhole_jacobian(camera, ideal);
    if (jacobian.determinant() <= 0 || jacobian.trace() <= 0) break;  // the model has folded back
    ideal -= jacobian.inverse() * error;
    if (error.squaredNorm() < kConverged / 100) return ideal;  // Newton converges quadratically
  }
  return std::nullopt;
}

Eigen::Vector2d distort_fisheye(const Camera& camera, const Eigen::Vector3d& direction) {
  const double aside = direction.head<2>().norm();
  if (aside == 0) return Eigen::Vector2d::Zero();
  return direction.head<2>() * (fisheye_radius(camera, std::atan2(aside, direction.z())) / aside);
}

Eigen::Matrix<double, 2, 3> fisheye_jacobian(const Camera& camera,
                                             const Eigen::Vector3d& direction) {
  const double aside = direction.head<2>().norm();
  if (aside <= kConverged * direction.z()) {
    return Eigen::Matrix<double, 2, 3>::Identity() / direction.z();
  }
  const double angle = std::atan2(aside, direction.z());
  const Eigen::Vector2d outward = direction.head<2>() / aside;
  const Eigen::Vector2d around(-outward.y(), outward.x());
  const Eigen::RowVector3d angle_gradient =
      Eigen::RowVector3d(direction.z() * outward.x(), direction.z() * outward.y(), -aside) /
      direction.squaredNorm();
  Eigen::Matrix<double, 2, 3> jacobian = fisheye_slope(camera, angle) * outward * angle_gradient;
  jacobian.leftCols<2>() += fisheye_radius(camera, angle) / aside * around * around.transpose();
  return jacobian;
}

std::optional<Eigen::Vector3d> undistort_fisheye(const Camera& camera,
                                                 const Eigen::Vector2d& distorted) {
  constexpr double kSurelyUnfolded = 1.45;  // radians; the search starts no farther out
  const double radius = distorted.norm();
  if (radius < kConverged) return Eigen::Vector3d::UnitZ();
  double angle = std::min(radius, kSurelyUnfolded);
  for (int step = 0; step < kNewtonSteps; ++step) {
    const double error = fisheye_radius(camera, angle) - radius;
    const double slope = fisheye_slope(camera, angle);
    if (std::abs(error) < kConverged) {
      if (angle <= 0 || angle > kWidestFisheye || slope <= 0) break;
      const Eigen::Vector2d aside = distorted * (std::sin(angle) / radius);
      return Eigen::Vector3d(aside.x(), aside.y(), std::cos(angle));
    }
    angle -= error / slope;
  }
  return std::nullopt;
}

}  // namespace holdfast
