#include "holdfast/track/imu/inertial_interval.hpp"

#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/estimate/factors/prior.hpp"

namespace holdfast {

Factors InertialInterval::factors(int from, int to) const {
  constexpr double kTremor = 0.003;  // lengths of the map a second, which are near to metres
  Factors all{std::make_shared<InertialFactor>(imu_, from, to, measured_)};
  if (is_at_rest_)
    all.push_back(std::make_shared<Prior>(imu_.velocity(to), Variable(), Twist::Constant(kTremor)));
  return all;
}

std::pair<Pose, Eigen::Vector3d> InertialInterval::propagated(int from,
                                                              const Values& values) const {
  const double dt = measured_.duration;
  const double scale = scale_of(values);
  const Pose& body_from_imu = values.at(imu_.mounting()).pose;
  const Eigen::Vector3d velocity = values.at(imu_.velocity(from)).numbers.head<3>();
  const Vector9d change = measured_.change_for(values.at(imu_.biases(from)).numbers,
                                               values.at(imu_.offset()).numbers[0]);
  const Eigen::Vector3d fall = -kGravity * dt * up_of(values);

  Pose imu = rescaled(values.at(pose_key(from)).pose, scale).inverse() * body_from_imu;
  const Eigen::Vector3d sped = fall + imu.linear() * (measured_.velocity + change.segment<3>(3));
  imu.translation() +=
      (scale * velocity + fall / 2) * dt + imu.linear() * (measured_.position + change.tail<3>());
  imu.linear() *= measured_.rotation * exp_rotation(change.head<3>());
  return {moved(rescaled(body_from_imu * imu.inverse(), 1 / scale), Twist::Zero()),
          velocity + sped / scale};
}

void InertialInterval::predict(int from, int to, Values& values) const {
  const auto [pose, velocity] = propagated(from, values);
  values.try_emplace(pose_key(to), Variable{pose});
  values.try_emplace(imu_.velocity(to), Variable::of(velocity));
  values.try_emplace(imu_.biases(to), values.at(imu_.biases(from)));
}

void InertialInterval::interpolate(int from, int to, Values& values) const {
  values.try_emplace(imu_.biases(from), Variable::of(measured_.biases));
  const bool lacks_first = values.try_emplace(imu_.velocity(from)).second;
  const auto [pose, velocity] = propagated(from, values);
  // What the first velocity lacks to reach the second pose.
  const Eigen::Vector3d lacking =
      (centre_of(values.at(pose_key(to)).pose) - centre_of(pose)) / measured_.duration;
  if (lacks_first) values[imu_.velocity(from)] = Variable::of(lacking);
  values.try_emplace(imu_.velocity(to), Variable::of(velocity + lacking));
  values.try_emplace(imu_.biases(to), values.at(imu_.biases(from)));
}

std::shared_ptr<const Interval> InertialInterval::joined(const Interval& next) const {
  Preintegration both = measured_;
  both.append(dynamic_cast<const InertialInterval&>(next).measured_);
  return both.duration > kLongest ? nullptr : std::make_shared<InertialInterval>(imu_, both);
}

std::optional<Twist> InertialInterval::velocity(int to, const Values& values) const {
  const Pose& body_from_imu = values.at(imu_.mounting()).pose;
  const Eigen::Vector3d rate =
      body_from_imu.linear() * (measured_.last_rate - values.at(imu_.biases(to)).numbers.head<3>());
  Twist own;
  own << values.at(pose_key(to)).pose.linear() * values.at(imu_.velocity(to)).numbers.head<3>() -
             rate.cross(body_from_imu.translation()) / scale_of(values),
      rate;
  return -own;
}

double InertialInterval::evidence(int from, int to, const Values& values) const {
  constexpr double kProvingTurn = 0.5;   // radians
  constexpr double kProvingSpeed = 1.5;  // metres a second, of change
  const double turn = log_rotation(measured_.rotation).norm();
  const double sped =
      scale_of(values) *
      (values.at(imu_.velocity(to)).numbers - values.at(imu_.velocity(from)).numbers).norm();
  return (turn > kLeastTurnRate * measured_.duration ? turn / kProvingTurn : 0) +
         (sped > 3 * kLeastAcceleration * measured_.duration ? sped / kProvingSpeed : 0);
}

}  // namespace holdfast
