#include "holdfast/track/camera/shape_tracking.hpp"

#include <algorithm>

#include "holdfast/track/camera/align_surfaces.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

std::vector<const LocalKeyframe*> nearest_with_surface(const LocalMap& local,
                                                       const Pose& camera_from_world,
                                                       double depth) {
  const Similarity view = Similarity::from(camera_from_world.inverse());
  std::vector<const LocalKeyframe*> nearest;
  for (const LocalKeyframe& keyframe : local.keyframes) {
    if (keyframe.surface) nearest.push_back(&keyframe);
  }
  std::ranges::stable_sort(nearest, {}, [&](const LocalKeyframe* keyframe) {
    return ViewSpacing().between(view, keyframe->placement, depth);
  });
  return nearest;
}

PosePrior motion_prior(const MotionState& predicted, double elapsed, double depth) {
  constexpr double kSpeedSigma = 0.3;  // depths a second
  constexpr double kTurnSigma = 0.7;   // radians a second
  Twist sigmas = Twist::Constant(kTurnSigma * elapsed);
  sigmas.head<3>().setConstant(kSpeedSigma * depth * elapsed);
  return {predicted.camera_from_world, sigmas.cwiseAbs2().cwiseInverse().asDiagonal()};
}

bool add_shape(PoseEstimate& estimate, const DepthSurface& surface, const LocalMap& local,
               const SensorModel& sensor, const PosePrior& motion, const VelocityPrior& velocity) {
  // Without landmarks, average over several keyframes, as each one's depth has its own errors.
  constexpr int kKeyframesAlone = 3;
  const int wanted = estimate.inliers.empty() ? kKeyframesAlone : 1;
  const PosePrior known = fuse(
      {estimate.camera_from_world, pose_information(estimate, estimate.inliers, sensor.error())},
      motion);
  std::vector<PosePrior> shapes;
  int tried = 0;
  for (const LocalKeyframe* keyframe :
       nearest_with_surface(local, estimate.camera_from_world, surface.median_depth())) {
    if (++tried > wanted) break;
    // The information is over a twist in the camera's frame, so a change of world frame keeps it.
    const Pose world_from_keyframe = keyframe->placement.camera_pose();
    const auto aligned = align_surfaces(surface, *keyframe->surface, sensor,
                                        {known.mean * world_from_keyframe, known.information});
    if (aligned)
      shapes.push_back({aligned->mean * world_from_keyframe.inverse(), aligned->information});
  }
  if (shapes.empty()) return false;
  // The alignments share this frame's depth errors, so together they weigh as much as one.
  PosePrior measured{shapes.front().mean};
  for (const PosePrior& shape : shapes)
    measured = fuse(measured, {shape.mean, shape.information / shapes.size()});
  estimate.aid = {fuse(motion, measured), surface.median_depth(),
                  std::ranges::none_of(shapes, fixes_pose), measured};
  static_cast<MotionState&>(estimate) =
      refine_pose(estimate, estimate.inliers, {sensor.error(), velocity, estimate.aid->prior});
  return true;
}

}  // namespace holdfast
