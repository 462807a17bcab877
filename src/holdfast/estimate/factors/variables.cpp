#include "holdfast/estimate/factors/variables.hpp"

#include "holdfast/base/geometry/motion_state.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {
namespace {

bool is_pose(Key key) {
  return key.quantity == Quantity::pose || key.quantity == Quantity::mounting;
}

// The derivative of log(exp(step) * exp(twist)) by the step, to second order in the twist.
Matrix6d inverse_left_jacobian(const Twist& twist) {
  const Eigen::Matrix3d turn = skew(twist.tail<3>());
  Matrix6d bracket;
  bracket << turn, skew(twist.head<3>()), Eigen::Matrix3d::Zero(), turn;
  return Matrix6d::Identity() - bracket / 2 + bracket * bracket / 12;
}

}  // namespace

int Key::size() const {
  if (quantity == Quantity::velocity) return 3;
  if (quantity == Quantity::gravity) return 2;
  return quantity == Quantity::scale || quantity == Quantity::clock_offset ? 1 : 6;
}

Variable Variable::of(const Eigen::Ref<const Eigen::VectorXd>& first_numbers) {
  Variable variable;
  variable.numbers.head(first_numbers.size()) = first_numbers;
  return variable;
}

void add_step(Key key, const Twist& step, Variable& variable) {
  if (is_pose(key)) {
    variable.pose = moved(variable.pose, step);
  } else if (key.quantity == Quantity::gravity) {
    variable.pose = moved(variable.pose, Twist(0, 0, 0, step[0], step[1], 0));
  } else {
    variable.numbers.head(key.size()) += step.head(key.size());
  }
}

Twist difference(Key key, const Variable& variable, const Variable& origin, Matrix6d* slope) {
  if (!is_pose(key) && key.quantity != Quantity::gravity) {
    if (slope != nullptr) slope->setIdentity();
    return variable.numbers - origin.numbers;
  }
  Twist twist = log_pose(variable.pose * origin.pose.inverse());
  if (slope != nullptr) *slope = inverse_left_jacobian(twist);
  return is_pose(key) ? twist : Twist(twist[3], twist[4], 0, 0, 0, 0);
}

Matrix6d move_world(Key key, const Similarity& new_from_old, Variable& variable) {
  Matrix6d old_steps = Matrix6d::Identity();
  if (key.quantity == Quantity::pose) {
    variable.pose = MotionState{variable.pose}.in(new_from_old).camera_from_world;
    old_steps.topLeftCorner<3, 3>() /= new_from_old.scale;
  } else if (key.quantity == Quantity::velocity) {
    old_steps.topLeftCorner<3, 3>() = new_from_old.rotation.transpose() / new_from_old.scale;
    variable.numbers.head<3>() =
        new_from_old.scale * (new_from_old.rotation * variable.numbers.head<3>());
  } else if (key.quantity == Quantity::gravity) {
    variable.pose.linear() *= new_from_old.rotation.transpose();
  } else if (key.quantity == Quantity::scale) {
    variable.numbers[0] -= std::log(new_from_old.scale);
  }
  return old_steps;
}

void move_world(const Similarity& new_from_old, Values& values) {
  for (auto& [key, variable] : values) move_world(key, new_from_old, variable);
}

Values state_as(const Values& values, int from, int to) {
  Values renamed;
  for (auto at = values.lower_bound({from}); at != values.end() && at->first.state == from; ++at)
    renamed.emplace(at->first.at(to), at->second);
  return renamed;
}

Variable gravity_of(const Eigen::Vector3d& up) {
  const Eigen::Vector3d z = up.normalized();
  const Eigen::Vector3d x = tangent_basis(z).col(0);
  Variable gravity;
  gravity.pose.linear() << x.transpose(), z.cross(x).transpose(), z.transpose();
  return gravity;
}

}  // namespace holdfast
