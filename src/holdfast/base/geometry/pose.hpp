#pragma once

#include <Eigen/Geometry>
#include <numbers>

namespace holdfast {

/// A rigid transform. Name it a_from_b: it takes points in frame b to frame a.
using Pose = Eigen::Isometry3d;

/// A small rigid motion: translation first, then rotation as axis times angle.
using Twist = Eigen::Matrix<double, 6, 1>;

using Matrix6d = Eigen::Matrix<double, 6, 6>;

/// One value for each of a twist's translations, and one for each of its rotations.
inline Twist twist_of(double shift, double turn) {
  return (Twist() << shift, shift, shift, turn, turn, turn).finished();
}

constexpr double radians(double degrees) { return degrees * std::numbers::pi / 180; }

/// The matrix with skew(a) * b = a.cross(b).
inline Eigen::Matrix3d skew(const Eigen::Vector3d& a) {
  Eigen::Matrix3d matrix;
  matrix << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return matrix;
}

Eigen::Matrix3d exp_rotation(const Eigen::Vector3d& axis_angle);
Eigen::Vector3d log_rotation(const Eigen::Matrix3d& rotation);

/// The exponential map of SE(3) and its inverse, for rotations below 180 degrees.
Pose exp_pose(const Twist& twist);
Twist log_pose(const Pose& pose);

/// exp_pose(twist) * pose, with rounding errors in the rotation removed so they cannot build up.
Pose moved(const Pose& pose, const Twist& twist);

/// Takes a twist in frame b to the same motion in frame a.
inline Matrix6d adjoint(const Pose& a_from_b) {
  const Eigen::Matrix3d rotation = a_from_b.linear();
  Matrix6d result;
  result << rotation, skew(a_from_b.translation()) * rotation, Eigen::Matrix3d::Zero(), rotation;
  return result;
}

/// A Gaussian belief about a pose, over the twist in moved(mean, twist). The information may be
/// singular: a plane says nothing about a slide along it.
struct PosePrior {
  Pose mean = Pose::Identity();
  Matrix6d information = Matrix6d::Zero();

  [[nodiscard]] Twist error_of(const Pose& pose) const { return log_pose(pose * mean.inverse()); }
};

/// The same motion in a world whose lengths are multiplied by `scale`.
inline Pose rescaled(Pose pose, double scale) {
  pose.translation() *= scale;
  return pose;
}

/// Where the camera is in the world.
inline Eigen::Vector3d centre_of(const Pose& camera_from_world) {
  return -(camera_from_world.linear().transpose() * camera_from_world.translation());
}

/// The angle between two directions, in radians.
inline double angle_between(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return std::atan2(a.cross(b).norm(), a.dot(b));
}

/// An element of Sim(3): x -> scale * rotation * x + translation.
struct Similarity {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();
  double scale = 1;

  static Similarity from(const Pose& pose) { return {pose.linear(), pose.translation(), 1}; }

  [[nodiscard]] Similarity inverse() const {
    return {rotation.transpose(), -(rotation.transpose() * translation) / scale, 1 / scale};
  }
  Eigen::Vector3d operator*(const Eigen::Vector3d& point) const {
    return scale * (rotation * point) + translation;
  }
  Similarity operator*(const Similarity& other) const {
    return {rotation * other.rotation, *this * other.translation, scale * other.scale};
  }

  /// For a camera_from_world: the rigid pose that sees every point in the same direction.
  [[nodiscard]] Pose camera_pose() const;
};

}  // namespace holdfast
