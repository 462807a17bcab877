#pragma once

#include "holdfast/localization/localizer.hpp"

namespace holdfast {

/// What a frame's pose is expected to be before it is seen: the motion so far goes on, but the
/// speed and the rate of turn may be anything that a hand or a robot does in a scene of this depth.
PosePrior motion_prior(const MotionState& predicted, double elapsed, double depth);

/// Aligns a frame's depth to that of the nearest keyframe, and solves the estimate again with both
/// its inliers, which may be none, and the shape. Returns false if the shapes do not fit.
bool add_shape(PoseEstimate& estimate, const DepthSurface& surface, const LocalMap& local,
               const SensorModel& sensor, const PosePrior& motion, const VelocityPrior& velocity);

}  // namespace holdfast
