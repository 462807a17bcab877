#pragma once

#include "holdfast/estimate/smoother/motion_sensor.hpp"
#include "holdfast/track/imu/imu_stream.hpp"
#include "holdfast/track/imu/inertial_interval.hpp"

namespace holdfast {

struct InertialStart : MotionSensor::Start {
  std::optional<ImuFault> fault;  ///< with priors, a mounting that has been replaced
};

/// First guesses for an IMU, from a run of poses. Checks the units, then finds the clock offset,
/// the mounting's rotation and the gyroscope's bias from the turns, and gravity and the scale from
/// the accelerations.
InertialStart start_inertial(ImuKeys keys, std::span<const VisualPose> poses,
                             const ImuStream& stream, const ImuCalibration& given, bool is_metric);

}  // namespace holdfast
