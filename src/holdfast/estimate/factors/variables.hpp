#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// A sensor of the rig. The body's frame is the first camera's, and the others count on from it.
enum class SensorId : std::uint8_t { camera };

/// What a variable stands for. Lengths are in the map's unit, unless said.
enum class Quantity : std::uint8_t {
  pose,          ///< body_from_world
  velocity,      ///< of a sensor, in the world's axes
  biases,        ///< six slowly changing errors of a sensor
  gravity,       ///< level_from_world, where the level frame has z up; only its tilt is free
  scale,         ///< the logarithm of the metres in one length of the map
  mounting,      ///< body_from_sensor, in metres
  clock_offset,  ///< a sensor's time less the first camera's
};

/// Names a variable: a quantity of one of the body's states, or a constant of the rig or the map.
struct Key {
  static constexpr int kConstant = -1;

  int state = kConstant;
  Quantity quantity = Quantity::pose;
  SensorId sensor = SensorId::camera;

  /// How many degrees of freedom the variable has.
  [[nodiscard]] int size() const;
  /// The same quantity at another state. A constant stays as it is.
  [[nodiscard]] Key at(int other) const {
    return {state == kConstant ? kConstant : other, quantity, sensor};
  }
  auto operator<=>(const Key&) const = default;
};

constexpr Key pose_key(int state) { return {state, Quantity::pose}; }
inline constexpr Key kGravityKey{Key::kConstant, Quantity::gravity};
inline constexpr Key kScaleKey{Key::kConstant, Quantity::scale};

/// Poses, mountings and gravity use `pose`. The other quantities use the first of `numbers`.
struct Variable {
  Pose pose = Pose::Identity();
  Twist numbers = Twist::Zero();

  static Variable of(const Eigen::Ref<const Eigen::VectorXd>& first_numbers);
  static Variable of(double number) { return {.numbers = number * Twist::UnitX()}; }
};

using Values = std::map<Key, Variable>;

/// Moves a variable by the first key.size() numbers of a step. Poses are moved from the left.
void add_step(Key key, const Twist& step, Variable& variable);

/// The step that leads from `origin` to `variable`, and its derivative by a step of `variable`.
Twist difference(Key key, const Variable& variable, const Variable& origin,
                 Matrix6d* slope = nullptr);

/// Expresses a variable in a world that has been moved and scaled. Returns the matrix that takes
/// its new steps to its old ones.
Matrix6d move_world(Key key, const Similarity& new_from_old, Variable& variable);
void move_world(const Similarity& new_from_old, Values& values);

/// The variables of state `from` alone, renamed as those of state `to`.
Values state_as(const Values& values, int from, int to);

/// The gravity variable for a direction of up in the world, and back.
Variable gravity_of(const Eigen::Vector3d& up);
inline Eigen::Vector3d up_of(const Values& values) {
  return values.at(kGravityKey).pose.linear().row(2);
}
/// The metres in one length of the map.
inline double scale_of(const Values& values) { return std::exp(values.at(kScaleKey).numbers[0]); }

}  // namespace holdfast
