#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// A frame's pose as vision alone has it.
struct VisualPose {
  double time = 0;
  Pose camera_from_world = Pose::Identity();
  Matrix6d covariance = Matrix6d::Zero();  ///< over the twist in moved(camera_from_world, twist)
  double depth = 1;                        ///< of the scene
};

}  // namespace holdfast
