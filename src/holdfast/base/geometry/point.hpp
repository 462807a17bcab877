#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// The point xyz / w. With w = 0 it lies at infinity in the direction xyz, where it still tells how
/// a camera has turned. In a camera's frame, xyz is the direction in which the camera sees it.
struct HomogeneousPoint {
  Eigen::Vector3d xyz = Eigen::Vector3d::Zero();
  double w = 1;

  /// Needs w > 0.
  [[nodiscard]] Eigen::Vector3d position() const { return xyz / w; }
  /// One over the distance from the origin. "Depth" always means this distance, not z.
  [[nodiscard]] double inverse_depth() const { return w / xyz.norm(); }
  /// The same point as a unit bearing (xyz) and an inverse depth (w).
  [[nodiscard]] HomogeneousPoint normalized() const {
    const double scale = 1 / xyz.norm();
    return {xyz * scale, w * scale};
  }
};

inline HomogeneousPoint operator*(const Pose& pose, const HomogeneousPoint& point) {
  return {pose.linear() * point.xyz + pose.translation() * point.w, point.w};
}

inline HomogeneousPoint operator*(const Similarity& similarity, const HomogeneousPoint& point) {
  return {similarity.scale * (similarity.rotation * point.xyz) + similarity.translation * point.w,
          point.w};
}

/// Two unit vectors at right angles to a unit vector and to each other (Duff et al., 2017).
inline Eigen::Matrix<double, 3, 2> tangent_basis(const Eigen::Vector3d& unit) {
  const double sign = unit.z() < 0 ? -1 : 1;
  const double a = -1 / (sign + unit.z());
  const double b = unit.x() * unit.y() * a;
  Eigen::Matrix<double, 3, 2> basis;
  basis.col(0) = Eigen::Vector3d(1 + sign * unit.x() * unit.x() * a, sign * b, -sign * unit.x());
  basis.col(1) = Eigen::Vector3d(b, sign + unit.y() * unit.y() * a, -unit.y());
  return basis;
}

}  // namespace holdfast
