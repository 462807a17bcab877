#pragma once

#include <array>
#include <cmath>

#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// Errors of this many standard deviations count half. Larger ones fade out (the Cauchy loss).
inline constexpr double kRobustWidth = 1.5;

/// For a point behind the camera, robust_cost() takes the logarithm of this value.
inline constexpr double kBehindCamera = 1e4;

/// Added to a Hessian's diagonal so that it has an inverse even where nothing constrains it.
inline constexpr double kRegularizer = 1e-9;

/// One number by which a point disagrees with a measurement.
struct Residual {
  double error;              ///< in standard deviations
  double weight;             ///< from the robust loss, 0 to 1
  Eigen::Vector4d gradient;  ///< of the error, with respect to the point's (xyz, w)
};

/// Two for the bearing and one for the depth, if there is any. None for a point behind the camera.
struct Residuals {
  std::array<Residual, 3> all;
  int count = 0;

  [[nodiscard]] const Residual* begin() const { return all.data(); }
  [[nodiscard]] const Residual* end() const { return all.data() + count; }
};

/// `point` is in the camera's frame. Bearing and depth are made robust separately, so that a wrong
/// depth does not cost the bearing.
inline double robust_cost(const Measurement& measurement, const HomogeneousPoint& point) {
  constexpr double kSquaredWidth = kRobustWidth * kRobustWidth;
  double growth = kBehindCamera;
  if (const double along = measurement.bearing.cast<double>().dot(point.xyz); along > 0) {
    const double depth =
        measurement.depth_whitening * (point.w / along - measurement.inverse_depth);
    growth = (1 + measurement.squared_error(point.xyz) / kSquaredWidth) *
             (1 + depth * depth / kSquaredWidth);
  }
  return kSquaredWidth / 2 * std::log(growth);
}

/// The residuals behind robust_cost(), whose gradient is the sum of weight * error * gradient.
inline Residuals linearize(const Measurement& measurement, const HomogeneousPoint& point,
                           double width = kRobustWidth) {
  Residuals residuals;
  const Eigen::Vector3d bearing = measurement.bearing.cast<double>();
  const double along = bearing.dot(point.xyz);
  if (along <= 0) return residuals;
  const auto weight = [&](double squared) { return width * width / (width * width + squared); };
  const auto add = [&](double error, double robust, const Eigen::Vector3d& by_xyz, double by_w) {
    residuals.all[residuals.count++] = {error, robust, {by_xyz.x(), by_xyz.y(), by_xyz.z(), by_w}};
  };
  const double scale = 1 / along;
  const Eigen::Matrix<double, 2, 3> whitening = measurement.whitening.cast<double>();
  const Eigen::Vector2d error = whitening * point.xyz * scale;
  const double bearing_weight = weight(error.squaredNorm());
  for (int i = 0; i < 2; ++i) {
    add(error[i], bearing_weight, (whitening.row(i).transpose() - error[i] * bearing) * scale, 0);
  }
  if (measurement.has_depth()) {
    const double slope = measurement.depth_whitening * scale;
    const double depth =
        measurement.depth_whitening * (point.w * scale - measurement.inverse_depth);
    add(depth, weight(depth * depth), -slope * point.w * scale * bearing, slope);
  }
  return residuals;
}

/// Takes a gradient with respect to a point in the camera's frame to one with respect to the twist
/// in moved(camera_from_world, twist).
inline Twist by_twist(const Eigen::Vector4d& gradient, const HomogeneousPoint& point) {
  Twist result;
  result.head<3>() = point.w * gradient.head<3>();
  result.tail<3>() = point.xyz.cross(gradient.head<3>());
  return result;
}

/// A point's three unknowns: a turn of its bearing from an anchor camera, along tangent_basis(),
/// and a change of its inverse depth there.
class AnchoredPoint {
 public:
  AnchoredPoint(const Pose& anchor_from_world, const HomogeneousPoint& point)
      : local_((anchor_from_world * point).normalized()), tangents_(tangent_basis(local_.xyz)) {
    axes_ << anchor_from_world.linear().transpose() * tangents_, centre_of(anchor_from_world);
    world_ = {anchor_from_world.linear().transpose() * local_.xyz + local_.w * axes_.col(2),
              local_.w};
  }

  /// The point, at the scale that the derivatives refer to.
  [[nodiscard]] const HomogeneousPoint& world() const { return world_; }

  /// How the unknowns move the point's xyz in the world.
  [[nodiscard]] const Eigen::Matrix3d& axes() const { return axes_; }

  /// axes() in a camera's frame. The third unknown is also added to the point's w.
  [[nodiscard]] Eigen::Matrix3d axes_in(const Pose& camera_from_world) const {
    Eigen::Matrix3d axes = camera_from_world.linear() * axes_;
    axes.col(2) += camera_from_world.translation();
    return axes;
  }

  /// Takes a gradient with respect to the point in that frame to one with respect to the unknowns.
  static Eigen::Vector3d by_unknowns(const Eigen::Vector4d& gradient, const Eigen::Matrix3d& axes) {
    Eigen::Vector3d result = axes.transpose() * gradient.head<3>();
    result.z() += gradient.w();
    return result;
  }

  /// The point in the anchor's frame, after its own step and a small move of the anchor.
  [[nodiscard]] HomogeneousPoint stepped(const Eigen::Vector3d& step, const Twist& move) const {
    return {local_.xyz + tangents_ * step.head<2>() + local_.w * move.head<3>() +
                move.tail<3>().cross(local_.xyz),
            local_.w + step.z()};
  }

 private:
  HomogeneousPoint local_;
  Eigen::Matrix<double, 3, 2> tangents_;
  Eigen::Matrix3d axes_;
  HomogeneousPoint world_;
};

/// The standard deviation of the inverse depth, given the Hessian of a point's unknowns.
inline double inverse_depth_sigma(const Eigen::Matrix3d& hessian) {
  return std::sqrt(hessian.topLeftCorner<2, 2>().determinant() / hessian.determinant());
}

}  // namespace holdfast
