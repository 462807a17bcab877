#include "holdfast/estimate/inertial/inertial_residual.hpp"

#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

void InertialState::add(const Step& step) {
  camera_from_world = moved(camera_from_world, step.segment<6>(kPose));
  velocity += step.segment<3>(kVelocity);
  biases += step.segment<6>(kBiases);
}

void InertialModel::set_up(const Eigen::Vector3d& direction) {
  const Eigen::Vector3d z = direction.normalized();
  const Eigen::Vector3d x = tangent_basis(z).col(0);
  world_from_level << x, z.cross(x), z;
}

void InertialModel::add(const Step& step) {
  world_from_level *= exp_rotation({step[kTilt], step[kTilt + 1], 0});
  scale *= std::exp(step[kScale]);
  time_offset += step[kOffset];
  camera_from_imu.translation() += step.segment<3>(kLever);
  camera_from_imu.linear() *= exp_rotation(step.segment<3>(kMounting));
}

InertialResidual::InertialResidual(const InertialState& from, const InertialState& to,
                                   const InertialModel& model, const Preintegration& measured) {
  using Eigen::Matrix3d;
  using Eigen::Vector3d;
  const double dt = measured.duration;
  const double scale = model.scale;
  const Matrix3d mounting = model.camera_from_imu.linear();
  const Vector3d lever = model.camera_from_imu.translation();
  const Matrix3d world_from_first = from.camera_from_world.linear().transpose();
  const Matrix3d world_from_second = to.camera_from_world.linear().transpose();
  const Matrix3d imu_from_world = (world_from_first * mounting).transpose();  // at `from`
  const Vector3d fall = -kGravity * dt * model.up();

  const Matrix3d turned = imu_from_world * world_from_second * mounting;
  const Vector3d sped = scale * (to.velocity - from.velocity);
  const Vector3d swerved = scale * (centre_of(to.camera_from_world) -
                                    centre_of(from.camera_from_world) - from.velocity * dt);
  const Vector3d velocity = imu_from_world * (sped - fall);
  const Vector3d position =
      imu_from_world * (swerved + (world_from_second - world_from_first) * lever - fall * dt / 2);
  const Vector9d change = measured.change_for(from.biases, model.time_offset);
  const Matrix3d left_over =
      (measured.rotation * exp_rotation(change.head<3>())).transpose() * turned;
  error << log_rotation(left_over), velocity - measured.velocity - change.segment<3>(3),
      position - measured.position - change.tail<3>();

  // The IMU's axes turn at either end, by a turn of the camera or of the mounting.
  const Matrix3d through_log = right_jacobian(error.head<3>()).inverse();
  Eigen::Matrix<double, 9, 3> by_first_turn;
  by_first_turn << -through_log * turned.transpose(), skew(velocity), skew(position);
  Matrix9d by_change = -Matrix9d::Identity();
  by_change.topLeftCorner<3, 3>() =
      -through_log * left_over.transpose() * right_jacobian(change.head<3>());

  by_from.setZero();
  by_from.block<3, 3>(6, 0) = scale * mounting.transpose();
  by_from.middleCols<3>(3) = -by_first_turn * mounting.transpose();
  by_from.block<3, 3>(6, 3) -= mounting.transpose() * skew(lever);
  by_from.block<3, 3>(3, InertialState::kVelocity) = -scale * imu_from_world;
  by_from.block<3, 3>(6, InertialState::kVelocity) = -scale * dt * imu_from_world;
  by_from.middleCols<6>(InertialState::kBiases) = by_change * measured.by_biases;

  by_to.setZero();
  by_to.block<3, 3>(6, 0) = -scale * imu_from_world * world_from_second;
  by_to.block<3, 3>(0, 3) = -through_log * mounting.transpose();
  by_to.block<3, 3>(6, 3) = imu_from_world * world_from_second * skew(lever);
  by_to.block<3, 3>(3, InertialState::kVelocity) = scale * imu_from_world;

  Eigen::Matrix<double, 3, 2> by_tilt;
  by_tilt << -model.world_from_level.col(1), model.world_from_level.col(0);
  by_model.setZero();
  by_model.block<3, 2>(3, InertialModel::kTilt) = kGravity * dt * imu_from_world * by_tilt;
  by_model.block<3, 2>(6, InertialModel::kTilt) =
      by_model.block<3, 2>(3, InertialModel::kTilt) * dt / 2;
  by_model.col(InertialModel::kScale).tail<6>() << imu_from_world * sped, imu_from_world * swerved;
  by_model.col(InertialModel::kOffset) = by_change * measured.by_offset;
  by_model.block<3, 3>(6, InertialModel::kLever) =
      imu_from_world * (world_from_second - world_from_first);
  by_model.middleCols<3>(InertialModel::kMounting) = by_first_turn;
  by_model.block<3, 3>(0, InertialModel::kMounting) += through_log;
}

InertialState predict(const InertialState& from, const InertialModel& model,
                      const Preintegration& measured) {
  const double dt = measured.duration;
  const Vector9d change = measured.change_for(from.biases, model.time_offset);
  const Eigen::Vector3d fall = -kGravity * dt * model.up();
  Pose imu = rescaled(from.camera_from_world, model.scale).inverse() * model.camera_from_imu;
  InertialState to = from;
  to.velocity += (fall + imu.linear() * (measured.velocity + change.segment<3>(3))) / model.scale;
  imu.translation() += (model.scale * from.velocity + fall / 2) * dt +
                       imu.linear() * (measured.position + change.tail<3>());
  imu.linear() *= measured.rotation * exp_rotation(change.head<3>());
  to.camera_from_world =
      moved(rescaled(model.camera_from_imu * imu.inverse(), 1 / model.scale), Twist::Zero());
  return to;
}

Eigen::Vector3d velocity_towards(const Pose& to, InertialState from, const InertialModel& model,
                                 const Preintegration& measured) {
  from.velocity.setZero();
  const Eigen::Matrix3d world_from_imu =
      from.camera_from_world.linear().transpose() * model.camera_from_imu.linear();
  return world_from_imu * InertialResidual(from, {to}, model, measured).error.tail<3>() /
         (model.scale * measured.duration);
}

Biases bias_walk(const ImuCalibration& imu) {
  Biases sigmas;
  sigmas << Eigen::Vector3d::Constant(imu.gyroscope_random_walk),
      Eigen::Vector3d::Constant(imu.accelerometer_random_walk);
  return sigmas.cwiseAbs2();
}

}  // namespace holdfast
