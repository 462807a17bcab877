#include "holdfast/base/geometry/pose.hpp"

#include <cmath>

namespace holdfast {
namespace {

constexpr double kSmallAngle = 1e-5;

// The left Jacobian of SO(3): it turns a twist's linear part into the pose's translation.
Eigen::Matrix3d left_jacobian(const Eigen::Vector3d& axis_angle) {
  const double angle = axis_angle.norm();
  const Eigen::Matrix3d cross = skew(axis_angle);
  const bool small = angle < kSmallAngle;
  const double first = small ? 0.5 : (1 - std::cos(angle)) / (angle * angle);
  const double second = small ? 1.0 / 6 : (angle - std::sin(angle)) / (angle * angle * angle);
  return Eigen::Matrix3d::Identity() + first * cross + second * cross * cross;
}

Eigen::Matrix3d orthonormal(const Eigen::Matrix3d& rotation) {
  return Eigen::Quaterniond(rotation).normalized().toRotationMatrix();
}

}  // namespace

Eigen::Matrix3d exp_rotation(const Eigen::Vector3d& axis_angle) {
  const double angle = axis_angle.norm();
  if (angle == 0) return Eigen::Matrix3d::Identity();
  return Eigen::AngleAxisd(angle, axis_angle / angle).toRotationMatrix();
}

Eigen::Vector3d log_rotation(const Eigen::Matrix3d& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Pose exp_pose(const Twist& twist) {
  Pose pose = Pose::Identity();
  pose.linear() = exp_rotation(twist.tail<3>());
  pose.translation() = left_jacobian(twist.tail<3>()) * twist.head<3>();
  return pose;
}

Twist log_pose(const Pose& pose) {
  const Eigen::Vector3d axis_angle = log_rotation(pose.linear());
  Twist twist;
  twist << left_jacobian(axis_angle).inverse() * pose.translation(), axis_angle;
  return twist;
}

Pose moved(const Pose& pose, const Twist& twist) {
  Pose result = exp_pose(twist) * pose;
  result.linear() = orthonormal(result.linear());
  return result;
}

Pose Similarity::camera_pose() const {
  Pose pose = Pose::Identity();
  pose.linear() = orthonormal(rotation);
  pose.translation() = translation / scale;
  return pose;
}

}  // namespace holdfast
