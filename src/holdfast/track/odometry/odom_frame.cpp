#include "holdfast/track/odometry/odom_frame.hpp"

#include <utility>

namespace holdfast {

Pose OdomFrame::in_odom(const Pose& camera_from_map) const {
  return (Similarity::from(camera_from_map) * odom_from_map_.inverse()).camera_pose().inverse();
}

void OdomFrame::pin_to_last(const Pose& camera_from_map) {
  if (!last_) return;
  odom_from_map_ = Similarity::from(*last_) * Similarity{.scale = odom_from_map_.scale} *
                   Similarity::from(camera_from_map);
  lag_.setZero();
}

void OdomFrame::adjust(const Pose& camera_from_map) {
  if (last_) lag_ = log_pose(in_odom(camera_from_map).inverse() * *last_);
}

void OdomFrame::correct(const Pose& camera_from_map, double zoom) {
  odom_from_map_.scale /= zoom;
  pin_to_last(camera_from_map);
}

void OdomFrame::carry_over(const Pose& expected, const Pose& found) {
  odom_from_map_ = odom_from_map_ * Similarity::from(expected.inverse() * found);
  interrupted_ = false;
}

void OdomFrame::set_scale(double scale) {
  const Eigen::Vector3d pivot = last_.value_or(Pose::Identity()).translation();
  const double zoom = scale / odom_from_map_.scale;
  odom_from_map_ = Similarity{.translation = (1 - zoom) * pivot, .scale = zoom} * odom_from_map_;
}

OdometryStep OdomFrame::advance(const MotionState& state, const Matrix6d& covariance,
                                double depth) {
  OdometryStep step{.guessed = std::exchange(interrupted_, false) && last_.has_value()};
  if (step.guessed) pin_to_last(state.camera_from_world);
  const Twist eased = lag_ * (1 - std::exp(-std::abs(state.time - last_time_) / easing_s_));
  lag_ -= eased;
  step.odom_from_camera = in_odom(state.camera_from_world) * exp_pose(lag_);

  Twist units = Twist::Ones();
  units.head<3>() *= odom_from_map_.scale;
  step.velocity = -units.cwiseProduct(state.velocity);
  step.covariance =
      units.asDiagonal() * covariance * units.asDiagonal() + eased * eased.transpose();
  if (step.guessed) {  // the camera may have crossed the scene, and turned any way
    Twist sigmas = Twist::Constant(std::numbers::pi / 2);
    sigmas.head<3>().setConstant(depth * odom_from_map_.scale);
    step.covariance = sigmas.cwiseAbs2().asDiagonal();
  }
  last_ = step.odom_from_camera;
  last_time_ = state.time;
  return step;
}

}  // namespace holdfast
