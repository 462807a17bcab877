#pragma once

#include "holdfast/estimate/inertial/preintegration.hpp"

namespace holdfast {

/// What is estimated at one image when there is an IMU.
struct InertialState {
  static constexpr int kPose = 0;  ///< where each part lies in a Step
  static constexpr int kVelocity = 6;
  static constexpr int kBiases = 9;
  static constexpr int kSize = 15;
  using Step = Eigen::Matrix<double, kSize, 1>;

  Pose camera_from_world = Pose::Identity();
  /// The IMU's velocity, in the world's axes and units of length. In those units, a steady speed
  /// does not appear to constrain the scale.
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  Biases biases = Biases::Zero();

  void add(const Step& step);
};

/// What ties the IMU to the map, and is the same for all images.
struct InertialModel {
  static constexpr int kTilt = 0;  ///< where each part lies in a Step
  static constexpr int kScale = 2;
  static constexpr int kOffset = 3;
  static constexpr int kLever = 4;
  static constexpr int kMounting = 7;
  static constexpr int kSize = 10;
  using Step = Eigen::Matrix<double, kSize, 1>;

  Eigen::Matrix3d world_from_level = Eigen::Matrix3d::Identity();  ///< the level frame has z up
  double scale = 1;  ///< metres in one length of the world
  double time_offset = 0;
  Pose camera_from_imu = Pose::Identity();  ///< in metres

  [[nodiscard]] Eigen::Vector3d up() const { return world_from_level.col(2); }
  void set_up(const Eigen::Vector3d& direction);
  void add(const Step& step);
};

/// How far two states are from what the IMU measured between them, and the derivatives of that with
/// respect to their steps. Its covariance is the preintegration's. docs/imu.md has the equations.
struct InertialResidual {
  InertialResidual(const InertialState& from, const InertialState& to, const InertialModel& model,
                   const Preintegration& measured);

  Vector9d error;
  Eigen::Matrix<double, 9, InertialState::kSize> by_from;
  Matrix9d by_to;  ///< by the pose and velocity of `to`; the biases are those of `from`
  Eigen::Matrix<double, 9, InertialModel::kSize> by_model;
};

/// The state after the measured interval, for which the residual is zero.
InertialState predict(const InertialState& from, const InertialModel& model,
                      const Preintegration& measured);

/// The velocity at `from` that leads to the position of `to`.
Eigen::Vector3d velocity_towards(const Pose& to, InertialState from, const InertialModel& model,
                                 const Preintegration& measured);

/// The variance by which each bias wanders in a second.
Biases bias_walk(const ImuCalibration& imu);

}  // namespace holdfast
