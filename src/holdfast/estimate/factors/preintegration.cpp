#include "holdfast/estimate/factors/preintegration.hpp"
#include "holdfast/estimate/factors/dense.hpp"

namespace holdfast {

Eigen::Matrix3d right_jacobian(const Eigen::Vector3d& axis_angle) {
  constexpr double kSmall = 1e-3;
  const double angle = axis_angle.norm();
  const Eigen::Matrix3d cross = skew(axis_angle);
  const double first = angle < kSmall ? 0.5 : (1 - std::cos(angle)) / (angle * angle);
  const double second = angle < kSmall ? 1.0 / 6 : (angle - std::sin(angle)) / std::pow(angle, 3);
  return Eigen::Matrix3d::Identity() - first * cross + second * cross * cross;
}

void Preintegration::append(const Preintegration& next) {
  const Vector9d change = next.change_for(biases, time_offset);
  const Eigen::Matrix3d turned = next.rotation * exp_rotation(change.head<3>());
  const Eigen::Vector3d sped = next.velocity + change.segment<3>(3);
  const Eigen::Vector3d shifted = next.position + change.tail<3>();

  Matrix9d by_own = Matrix9d::Identity();
  by_own.leftCols<3>() << turned.transpose(), -rotation * skew(sped), -rotation * skew(shifted);
  by_own.block<3, 3>(6, 3).diagonal().setConstant(next.duration);
  Matrix9d by_next = Matrix9d::Identity();
  by_next.block<3, 3>(3, 3) = by_next.block<3, 3>(6, 6) = rotation;
  const auto carry = [](const Matrix9d& slope, const Eigen::MatrixXd& columns) {
    return inner_product(slope.transpose(), columns);
  };
  covariance = carry(by_own, carry(by_own, covariance).transpose()) +
               carry(by_next, carry(by_next, next.covariance).transpose());
  by_biases = carry(by_own, by_biases) + carry(by_next, next.by_biases);
  by_offset = carry(by_own, by_offset) + carry(by_next, next.by_offset);

  position += velocity * next.duration + rotation * shifted;
  velocity += rotation * sped;
  rotation *= turned;
  duration += next.duration;
  last_rate = next.last_rate;
}

}  // namespace holdfast
