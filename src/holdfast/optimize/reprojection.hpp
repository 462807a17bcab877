#pragma once

#include <cmath>

#include "holdfast/geometry/measurement.hpp"
#include "holdfast/geometry/pose.hpp"

namespace holdfast {

using Matrix6d = Eigen::Matrix<double, 6, 6>;

/// Errors of this many standard deviations count half. Larger ones fade out (the Cauchy loss).
inline constexpr double kRobustWidth = 1.5;

/// Added to a Hessian's diagonal so that it has an inverse even where nothing constrains it.
inline constexpr double kRegularizer = 1e-9;

/// One measurement's cost near a point p in camera coordinates:
/// cost(p + d) ~ cost(p) + gradient . d + d . hessian d / 2.
struct Quadratic {
  Eigen::Matrix3d hessian;
  Eigen::Vector3d gradient;
};

inline double depth_error(const Measurement& measurement, const Eigen::Vector3d& point) {
  return measurement.depth_whitening * (1 / point.z() - measurement.inverse_depth);
}

/// Pixel and depth are made robust separately, so that a wrong depth does not cost the pixel.
inline double robust_cost(const Measurement& measurement, const Eigen::Vector3d& point) {
  constexpr double kSquaredWidth = kRobustWidth * kRobustWidth;
  constexpr double kBehindCamera = 1e4;
  double growth = kBehindCamera;
  if (point.z() > 0) {
    const double depth = depth_error(measurement, point);
    growth = (1 + measurement.squared_error(point) / kSquaredWidth) *
             (1 + depth * depth / kSquaredWidth);
  }
  return kSquaredWidth / 2 * std::log(growth);
}

inline Quadratic linearize(const Measurement& measurement, const Eigen::Vector3d& point,
                           double width = kRobustWidth) {
  if (point.z() <= 0) return {Eigen::Matrix3d::Zero(), Eigen::Vector3d::Zero()};
  const auto weight = [&](double squared) { return width * width / (width * width + squared); };
  const double inverse_z = 1 / point.z();
  const Eigen::Vector2d ray = point.head<2>() * inverse_z;
  const Eigen::Matrix2d whitening = measurement.whitening.cast<double>();
  const Eigen::Vector2d error = whitening * (ray - measurement.ray.cast<double>());
  Eigen::Matrix<double, 2, 3> jacobian;
  jacobian.leftCols<2>() = whitening * inverse_z;
  jacobian.col(2) = -(jacobian.leftCols<2>() * ray);
  const Eigen::Matrix<double, 3, 2> weighted = weight(error.squaredNorm()) * jacobian.transpose();
  Quadratic cost{weighted * jacobian, weighted * error};
  if (measurement.has_depth()) {
    const double depth = depth_error(measurement, point);
    const double slope = -measurement.depth_whitening * inverse_z * inverse_z;
    cost.hessian(2, 2) += weight(depth * depth) * slope * slope;
    cost.gradient.z() += weight(depth * depth) * slope * depth;
  }
  return cost;
}

/// J^T m, where J = [I, -skew(point)] is the derivative of the point in camera coordinates with
/// respect to the twist in moved(camera_from_world, twist).
template <int kColumns>
Eigen::Matrix<double, 6, kColumns> to_twist(const Eigen::Vector3d& point,
                                            const Eigen::Matrix<double, 3, kColumns>& m) {
  Eigen::Matrix<double, 6, kColumns> result;
  for (int i = 0; i < kColumns; ++i) {
    result.col(i).template head<3>() = m.col(i);
    result.col(i).template tail<3>() = point.cross(m.col(i));
  }
  return result;
}

/// J^T hessian J, given J^T hessian.
inline Matrix6d twist_hessian(const Eigen::Vector3d& point,
                              const Eigen::Matrix<double, 6, 3>& half) {
  return to_twist<6>(point, half.transpose());
}

}  // namespace holdfast
