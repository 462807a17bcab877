#include <algorithm>
#include <cmath>
#include <holdfast/camera.hpp>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

constexpr int kNewtonSteps = 20;
constexpr double kConverged = 1e-10;
// Rays are kept as points at z = 1, which run away towards 90 degrees off the axis.
constexpr double kMaxFisheyeAngle = 1.45;

using Coefficients = std::array<double, 5>;

Eigen::Vector2d distort_pinhole(const Coefficients& d, const Eigen::Vector2d& p) {
  const double r2 = p.squaredNorm();
  const double radial = 1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]));
  const double xy = 2 * p.x() * p.y();
  return {p.x() * radial + d[2] * xy + d[3] * (r2 + 2 * p.x() * p.x()),
          p.y() * radial + d[3] * xy + d[2] * (r2 + 2 * p.y() * p.y())};
}

Eigen::Matrix2d pinhole_jacobian(const Coefficients& d, const Eigen::Vector2d& p) {
  const double r2 = p.squaredNorm();
  const double radial = 1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]));
  const double slope = 2 * (d[0] + r2 * (2 * d[1] + 3 * r2 * d[4]));
  const double mixed = slope * p.x() * p.y() + 2 * d[2] * p.x() + 2 * d[3] * p.y();
  Eigen::Matrix2d jacobian;
  jacobian << radial + slope * p.x() * p.x() + 2 * d[2] * p.y() + 6 * d[3] * p.x(), mixed, mixed,
      radial + slope * p.y() * p.y() + 2 * d[3] * p.x() + 6 * d[2] * p.y();
  return jacobian;
}

std::optional<Eigen::Vector2d> undistort_pinhole(const Coefficients& d,
                                                 const Eigen::Vector2d& distorted) {
  Eigen::Vector2d p = distorted;
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Eigen::Vector2d error = distort_pinhole(d, p) - distorted;
    const Eigen::Matrix2d jacobian = pinhole_jacobian(d, p);
    if (jacobian.determinant() <= 0 || jacobian.trace() <= 0) break;  // the model has folded back
    if (error.squaredNorm() < kConverged * kConverged) return p;
    p -= jacobian.inverse() * error;
  }
  return std::nullopt;
}

double fisheye_radius(const Coefficients& d, double angle) {
  const double a2 = angle * angle;
  return angle * (1 + a2 * (d[0] + a2 * (d[1] + a2 * (d[2] + a2 * d[3]))));
}

Eigen::Vector2d distort_fisheye(const Coefficients& d, const Eigen::Vector2d& p) {
  const double r = p.norm();
  return r < kConverged ? p : Eigen::Vector2d(p * (fisheye_radius(d, std::atan(r)) / r));
}

std::optional<Eigen::Vector2d> undistort_fisheye(const Coefficients& d,
                                                 const Eigen::Vector2d& distorted) {
  const double radius = distorted.norm();
  if (radius < kConverged) return distorted;
  double angle = std::min(radius, kMaxFisheyeAngle);
  for (int step = 0; step < kNewtonSteps; ++step) {
    const double error = fisheye_radius(d, angle) - radius;
    if (std::abs(error) < kConverged) {
      if (angle <= 0 || angle > kMaxFisheyeAngle) break;
      return distorted * (std::tan(angle) / radius);
    }
    const double a2 = angle * angle;
    angle -= error / (1 + a2 * (3 * d[0] + a2 * (5 * d[1] + a2 * (7 * d[2] + a2 * 9 * d[3]))));
  }
  return std::nullopt;
}

}  // namespace

Eigen::Vector2d Camera::project(const Eigen::Vector3d& point) const {
  const Eigen::Vector2d ideal = point.hnormalized();
  const Eigen::Vector2d p = model == LensModel::pinhole ? distort_pinhole(distortion, ideal)
                                                        : distort_fisheye(distortion, ideal);
  return {fx * p.x() + cx, fy * p.y() + cy};
}

std::optional<Eigen::Vector3d> Camera::unproject(const Eigen::Vector2d& pixel) const {
  const Eigen::Vector2d distorted((pixel.x() - cx) / fx, (pixel.y() - cy) / fy);
  const auto ideal = model == LensModel::pinhole ? undistort_pinhole(distortion, distorted)
                                                 : undistort_fisheye(distortion, distorted);
  if (!ideal) return std::nullopt;
  return ideal->homogeneous();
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
      !std::ranges::all_of(distortion, finite)) {
    throw InputError("the camera's intrinsics must be finite numbers");
  }
  if (fx <= 0 || fy <= 0) throw InputError("the camera's focal lengths must be positive");
}

void Rig::validate() const {
  camera.validate();
  if (sensor != Sensor::stereo) return;
  right.validate();
  if (!right_from_left.matrix().allFinite() || right_from_left.translation().norm() == 0) {
    throw InputError("a stereo rig needs a baseline: set right_from_left");
  }
}

}  // namespace holdfast
