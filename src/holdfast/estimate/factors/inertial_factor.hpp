#pragma once

#include "holdfast/estimate/factors/factor.hpp"
#include "holdfast/estimate/factors/preintegration.hpp"

namespace holdfast {

/// The variables that belong to an IMU.
struct ImuKeys {
  SensorId sensor;

  [[nodiscard]] Key velocity(int state) const { return {state, Quantity::velocity, sensor}; }
  [[nodiscard]] Key biases(int state) const { return {state, Quantity::biases, sensor}; }
  [[nodiscard]] Key mounting() const { return {Key::kConstant, Quantity::mounting, sensor}; }
  [[nodiscard]] Key offset() const { return {Key::kConstant, Quantity::clock_offset, sensor}; }
};

/// How far two states are from what an IMU measured between them: in rotation, velocity and
/// position, and in the random walk of the biases. docs/methods.md has the equations.
///
/// Velocities are in the map's unit, so the scale multiplies only their changes, and a steady speed
/// does not appear to show it.
class InertialFactor : public Factor {
 public:
  InertialFactor(ImuKeys imu, int from, int to, const Preintegration& measured);

  Eigen::VectorXd error(const Values& values, Eigen::MatrixXd* jacobian) const override;
  [[nodiscard]] NormalEquations linearize_for_prior(const Values& values) const override;

 private:
  Preintegration measured_;
};

}  // namespace holdfast
