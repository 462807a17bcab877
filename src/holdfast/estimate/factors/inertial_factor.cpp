#include "holdfast/estimate/factors/inertial_factor.hpp"

#include "holdfast/estimate/factors/dense.hpp"
#include "holdfast/estimate/factors/gravity.hpp"

namespace holdfast {
namespace {

// The first column of each variable in the Jacobian.
enum InertialColumn {
  kFromPose = 0,
  kFromVelocity = 6,
  kFromBiases = 9,
  kToPose = 15,
  kToVelocity = 21,
  kToBiases = 24,
  kTilt = 30,
  kScale = 32,
  kMounting = 33,
  kOffset = 39,
  kColumns = 40,
};

}  // namespace

InertialFactor::InertialFactor(ImuKeys imu, int from, int to, const Preintegration& measured)
    : measured_(measured) {
  constexpr double kChiSquared = 30;  // the 99% quantile for fifteen numbers
  keys = {pose_key(from), imu.velocity(from), imu.biases(from), pose_key(to),   imu.velocity(to),
          imu.biases(to), kGravityKey,        kScaleKey,        imu.mounting(), imu.offset()};
  squared_width = kChiSquared;

  // The biases also wander within the interval, by a third of their whole walk's variance on
  // average.
  const Biases walk = measured.bias_walk * measured.duration;
  const Eigen::MatrixXd by_walk =
      (walk / 3).cwiseSqrt().asDiagonal() * measured.by_biases.transpose();
  const Matrix9d covariance = measured.covariance + inner_product(by_walk, by_walk);
  information.setZero(15, 15);
  information.topLeftCorner<9, 9>() = solve_definite(covariance, Matrix9d::Identity());
  information.diagonal().tail<6>() = walk.cwiseInverse();
}

Eigen::VectorXd InertialFactor::error(const Values& values, Eigen::MatrixXd* jacobian) const {
  using Eigen::Matrix3d;
  using Eigen::Vector3d;
  const Pose& from = values.at(keys[0]).pose;
  const Vector3d first_velocity = values.at(keys[1]).numbers.head<3>();
  const Biases& biases = values.at(keys[2]).numbers;
  const Pose& to = values.at(keys[3]).pose;
  const Matrix3d level = values.at(kGravityKey).pose.linear();
  const double scale = scale_of(values);
  const Matrix3d mounting = values.at(keys[8]).pose.linear();
  const Vector3d lever = values.at(keys[8]).pose.translation();
  const double dt = measured_.duration;

  const Matrix3d imu_from_world = mounting.transpose() * from.linear();  // at `from`
  const Matrix3d swing = imu_from_world * (to.linear() - from.linear()).transpose();
  const Matrix3d imu_from_second = imu_from_world * to.linear().transpose();
  const Vector3d lift = kGravity * dt * imu_from_world * level.row(2).transpose();
  const Vector3d sped =
      scale * imu_from_world * (values.at(keys[4]).numbers.head<3>() - first_velocity);
  const Vector3d swerved =
      scale * imu_from_world * (centre_of(to) - centre_of(from) - first_velocity * dt);
  const Matrix3d turned = imu_from_second * mounting;
  const Vector3d velocity = sped + lift;
  const Vector3d position = swerved + swing * lever + lift * dt / 2;

  const Vector9d change = measured_.change_for(biases, values.at(keys[9]).numbers[0]);
  const Matrix3d left_over =
      (measured_.rotation * exp_rotation(change.head<3>())).transpose() * turned;
  Eigen::Matrix<double, 15, 1> residual;
  residual << log_rotation(left_over), velocity - measured_.velocity - change.segment<3>(3),
      position - measured_.position - change.tail<3>(), values.at(keys[5]).numbers - biases;
  if (jacobian == nullptr) return residual;

  // The IMU's axes turn at either end, by a turn of the body or of the mounting.
  const Matrix3d through_log = right_jacobian(residual.head<3>()).inverse();
  Eigen::Matrix<double, 9, 3> by_first_turn;
  by_first_turn << -through_log * turned.transpose(), skew(velocity), skew(position);
  Matrix9d by_change = -Matrix9d::Identity();
  by_change.topLeftCorner<3, 3>() =
      -through_log * left_over.transpose() * right_jacobian(change.head<3>());
  Eigen::Matrix<double, 3, 2> by_tilt;
  by_tilt << level.row(1).transpose(), -level.row(0).transpose();

  Eigen::MatrixXd& slopes = jacobian->setZero(15, kColumns);
  slopes.block<3, 3>(6, kFromPose) = scale * mounting.transpose();
  slopes.block<9, 3>(0, kFromPose + 3) = -by_first_turn * mounting.transpose();
  slopes.block<3, 3>(6, kFromPose + 3) -= mounting.transpose() * skew(lever);
  slopes.block<3, 3>(3, kFromVelocity) = -scale * imu_from_world;
  slopes.block<3, 3>(6, kFromVelocity) = -scale * dt * imu_from_world;
  slopes.block<9, 6>(0, kFromBiases) = by_change.lazyProduct(measured_.by_biases);
  slopes.block<6, 6>(9, kFromBiases) = -Matrix6d::Identity();
  slopes.block<3, 3>(6, kToPose) = -scale * imu_from_second;
  slopes.block<3, 3>(0, kToPose + 3) = -through_log * mounting.transpose();
  slopes.block<3, 3>(6, kToPose + 3) = imu_from_second * skew(lever);
  slopes.block<3, 3>(3, kToVelocity) = scale * imu_from_world;
  slopes.block<6, 6>(9, kToBiases).setIdentity();
  slopes.block<3, 2>(3, kTilt) = kGravity * dt * imu_from_world * by_tilt;
  slopes.block<3, 2>(6, kTilt) = slopes.block<3, 2>(3, kTilt) * dt / 2;
  slopes.block<3, 3>(6, kMounting) = swing;
  slopes.block<9, 3>(0, kMounting + 3) = by_first_turn * mounting.transpose();
  slopes.block<3, 3>(0, kMounting + 3) += through_log * mounting.transpose();
  slopes.block<3, 3>(6, kMounting + 3) -= swing * skew(lever);
  slopes.block<9, 1>(0, kOffset) = by_change.lazyProduct(measured_.by_offset);
  slopes.block<6, 1>(3, kScale) << sped, swerved;
  return residual;
}

// An acceleration that noise alone could make says nothing about the scale. Summed up in the prior,
// such noise would let the scale grow without bound, as that shrinks the noise's share of the map.
Factor::NormalEquations InertialFactor::linearize_for_prior(const Values& values) const {
  constexpr double kNoiseAlone = 6;  // the mean of chi-squared for velocity and position
  NormalEquations equations = linearize(values);
  if (equations.hessian(kScale, kScale) > kNoiseAlone) return equations;
  equations.hessian.row(kScale).setZero();
  equations.hessian.col(kScale).setZero();
  equations.gradient[kScale] = 0;
  return equations;
}

}  // namespace holdfast
