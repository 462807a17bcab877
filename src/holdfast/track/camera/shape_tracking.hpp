#pragma once

#include "holdfast/track/camera/localizer.hpp"

namespace holdfast {

/// The keyframes that have a depth surface, the nearest view first. `depth` is the scene's.
std::vector<const LocalKeyframe*> nearest_with_surface(const LocalMap& local,
                                                       const Pose& camera_from_world, double depth);

/// A constant-velocity prior on a frame's pose, wide enough for the speeds and turn rates of a hand
/// or a robot in a scene of this depth.
PosePrior motion_prior(const MotionState& predicted, double elapsed, double depth);
/// The share of that width that is left when the velocity was measured a frame ago.
inline constexpr double kSteadyShare = 0.25;

/// Aligns a frame's depth surface with those of the nearest keyframes, then refines `estimate` with
/// that alignment and its inliers, if it has any. Returns false if no surface aligns.
bool add_shape(PoseEstimate& estimate, const DepthSurface& surface, const LocalMap& local,
               const SensorModel& sensor, const PosePrior& motion, const VelocityPrior& velocity);

}  // namespace holdfast
