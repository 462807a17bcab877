#pragma once

#include "holdfast/estimate/inertial/inertial_estimator.hpp"
#include "holdfast/map/refine/frame_log.hpp"
#include "holdfast/map/refine/imu_log.hpp"

namespace holdfast {

struct FinalLevelling {
  std::optional<Levelling> levelling;  ///< if the IMU was confirmed by vision
  std::optional<Eigen::Vector3d> up;   ///< also if the IMU was merely never contradicted
};

/// Replays the IMU's samples along a fragment's final poses, and averages the estimates of gravity
/// and scale. It uses ordinary frames, so stretches without keyframes count too. `imu` must be
/// newly constructed.
FinalLevelling level_by_final_poses(const Map& map, int fragment, const FrameLog& log,
                                    const ImuLog& samples, InertialEstimator& imu);

}  // namespace holdfast
