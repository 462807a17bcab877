#include "holdfast/odometry/shape_tracking.hpp"

#include "holdfast/map/view_spacing.hpp"
#include "holdfast/optimize/align_surfaces.hpp"

namespace holdfast {
namespace {

const LocalKeyframe* nearest_with_surface(const LocalMap& local, const Pose& camera_from_world, double depth) {
  const Similarity view = Similarity::from(camera_from_world.inverse());
  const LocalKeyframe* nearest = nullptr;
  double least = std::numeric_limits<double>::infinity();
  for (const LocalKeyframe& keyframe : local.keyframes) {
    const double apart = ViewSpacing().between(view, keyframe.placement, depth);
    if (!keyframe.surface || apart >= least) continue;
    nearest = &keyframe;
    least = apart;
  }
  return nearest;
}

}  // namespace

PosePrior motion_prior(const MotionState& predicted, double elapsed, double depth) {
  constexpr double kSpeedSigma = 0.3;  // depths a second
  constexpr double kTurnSigma = 0.7;   // radians a second
  Twist sigmas = Twist::Constant(kTurnSigma * elapsed);
  sigmas.head<3>().setConstant(kSpeedSigma * depth * elapsed);
  return {predicted.camera_from_world, sigmas.cwiseAbs2().cwiseInverse().asDiagonal()};
}

bool add_shape(PoseEstimate& estimate, const DepthSurface& surface, const LocalMap& local,
               const SensorModel& sensor, const PosePrior& motion, const VelocityPrior& velocity) {
  const LocalKeyframe* keyframe = nearest_with_surface(local, estimate.camera_from_world, surface.median_depth());
  if (keyframe == nullptr) return false;
  // A twist on the camera's side means the same whichever frame the pose starts from.
  const Pose world_from_keyframe = keyframe->placement.camera_pose();
  PosePrior known = fuse({estimate.camera_from_world, pose_information(estimate, estimate.inliers, sensor.error())}, motion);
  known.mean = known.mean * world_from_keyframe;
  const auto aligned = align_surfaces(surface, *keyframe->surface, sensor, known);
  if (!aligned) return false;
  PosePrior shape = aligned->own_from_other;
  shape.mean = shape.mean * world_from_keyframe.inverse();
  estimate.shape = {fuse(motion, shape), surface.median_depth(), aligned->overlap};
  static_cast<MotionState&>(estimate) = refine_pose(estimate, estimate.inliers, {sensor.error(), velocity, estimate.shape->prior});
  return true;
}

}  // namespace holdfast
