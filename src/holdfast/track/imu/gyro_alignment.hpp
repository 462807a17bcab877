#pragma once

#include <span>

#include "holdfast/estimate/solver/visual_pose.hpp"
#include "holdfast/track/imu/imu_stream.hpp"

namespace holdfast {

/// One way to make the gyroscope agree with the camera's turns.
struct GyroFit {
  Eigen::Matrix3d camera_from_imu = Eigen::Matrix3d::Identity();
  Eigen::Vector3d bias = Eigen::Vector3d::Zero();
  double time_offset = 0;
  double error = std::numeric_limits<double>::infinity();  ///< RMS, radians a second
};

struct GyroAlignment {
  int intervals = 0;
  /// The standard deviations of the camera's rate of turn along its principal axes, largest first.
  Eigen::Vector3d spread = Eigen::Vector3d::Zero();
  double gain = 1;   ///< the gyroscope's variation over that of the camera's rate of turn
  GyroFit as_given;  ///< with the given mounting and time offset; needs a mounting
  GyroFit retimed;   ///< with the given mounting and the best time offset
  GyroFit best;      ///< with the best time offset and rotation
  GyroFit mirrored;  ///< as `best`, but with a reflection
};

/// Hand-eye calibration of the rotation: compares the turns between neighbouring poses with the
/// gyroscope's, for each time offset within 0.12 s of the given one. Empty if the stream covers too
/// few poses.
std::optional<GyroAlignment> align_gyroscope(std::span<const VisualPose> poses,
                                             const ImuStream& stream, const ImuCalibration& given);

}  // namespace holdfast
