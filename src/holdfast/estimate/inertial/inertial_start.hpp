#pragma once

#include <span>

#include "holdfast/estimate/inertial/inertial_filter.hpp"

namespace holdfast {

/// The result of initialising the IMU from a run of poses from vision.
struct InertialStart {
  std::optional<InertialFilter> filter;  ///< at the last pose, if the IMU may join
  bool is_proven = false;         ///< gyroscope and accelerometer agreed with vision in motion
  std::optional<ImuFault> fault;  ///< a fault that the stream can repair leaves no filter
  /// The up direction in the world's frame. At a steady speed it is known even without the scale.
  std::optional<Eigen::Vector3d> up;
};

/// Checks the units, finds the offset, the mounting's rotation and the gyroscope's bias from the
/// turns, and gravity and scale from the accelerations. Then runs a filter through the poses, which
/// refines all of these and shows whether they fit.
InertialStart start_inertial(std::span<const VisualPose> poses, const ImuStream& stream,
                             const ImuCalibration& given, bool is_metric,
                             const InertialThresholds& thresholds);

}  // namespace holdfast
