#pragma once

#include <Eigen/LU>
#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// A frame's pose as the cameras alone have it, with no prediction mixed in.
struct VisualPose {
  double time = 0;
  Pose camera_from_world = Pose::Identity();
  Matrix6d information =
      Matrix6d::Identity();  ///< over the twist in moved(camera_from_world, twist)
  double depth = 1;          ///< of the scene

  /// From what the measurements formally say, which may leave directions open. The landmarks share
  /// errors, so that is widened, and no pose is taken to be better than `least` radians and depths.
  static VisualPose of(double time, const PosePrior& formal, double depth,
                       double least = kLeastError) {
    const Matrix6d floor = (least * twist_of(depth, 1)).cwiseAbs2().asDiagonal();
    Matrix6d widened =
        (kShared * kShared * Matrix6d::Identity() + formal.information * floor).inverse() *
        formal.information;
    widened.diagonal() += twist_of(1 / (depth * depth), 1);
    return {time, formal.mean, (widened + widened.transpose()) / 2, depth};
  }

  static constexpr double kShared = 2;  ///< times the formal standard deviation
  static constexpr double kLeastError = 0.0004;
};

}  // namespace holdfast
