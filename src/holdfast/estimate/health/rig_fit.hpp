#pragma once

#include "holdfast/estimate/health/pixel_pairs.hpp"

namespace holdfast {

/// How the right camera differs from its calibration.
struct RigError {
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();  ///< axis times angle
  double shift = 0;  ///< of its rows, in focal lengths, as a wrong principal point causes

  /// The direction that the calibrated camera would have seen.
  [[nodiscard]] Eigen::Vector3d undo(const Eigen::Vector3d& seen) const {
    return exp_rotation(turn) * (seen + Eigen::Vector3d(0, shift * seen.z(), 0));
  }
};

/// How well pairs from the left and right images fit the rig.
struct RigFit {
  double error_px = 0;   ///< the median distance from the epipolar lines, as calibrated
  RigError best;         ///< the fitted error; its yaw is zero unless clearly observable
  double fitted_px = 0;  ///< the median distance once `best` is undone
  double ahead = 0;      ///< the share of the pairs that then meet in front of the cameras
  double behind = 0;     ///< the share that meet behind the cameras
};

/// `pairs` must not be empty.
RigFit fit_rig(const Rig& rig, std::span<const PixelPair> pairs);

}  // namespace holdfast
