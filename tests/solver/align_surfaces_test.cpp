#include "holdfast/track/camera/align_surfaces.hpp"

#include <gtest/gtest.h>

#include "holdfast/estimate/factors/relative_pose_factor.hpp"
#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

TEST(AlignSurfaces, FindsTheMotionBetweenTwoViewsOfARoom) {
  const Rig rig = sim::make_rig(Sensor::rgbd);
  const SensorModel sensor(rig, {});
  sim::Renderer renderer(sim::room_scene(), rig);
  const auto surface_at = [&](int i) {
    return sensor.surface({.depth = renderer.render(i).frame.depth}, Twist::Zero());
  };
  const Pose truth = renderer.world_from_camera(26).inverse() * renderer.world_from_camera(20);
  const Pose start = moved(truth, Twist(0.03, -0.02, 0.03, 0.01, 0.02, -0.01));
  const PosePrior found = align_surfaces(*surface_at(26), *surface_at(20), sensor, {start}).value();
  EXPECT_TRUE(fixes_pose(found));
  EXPECT_LT(found.error_of(truth).norm(), 0.004);
}

// Of two views of a scene, 6 frames apart, aligned from their true pose.
PosePrior aligned_in(const sim::Scene& scene, double depth_noise) {
  const Rig rig = sim::make_rig(Sensor::rgbd);
  const SensorModel sensor(rig, {});
  sim::Renderer renderer(scene, rig, {.depth_noise = depth_noise});
  const auto surface_at = [&](int i) {
    return sensor.surface({.depth = renderer.render(i).frame.depth}, Twist::Zero());
  };
  const Pose truth = renderer.world_from_camera(6).inverse() * renderer.world_from_camera(0);
  return align_surfaces(*surface_at(6), *surface_at(0), sensor, {truth}).value();
}

sim::Scene wall_scene() {
  sim::Scene scene{.fixtures = {{.centre = {2, 0, 0}, .size = {0.1, 12, 8}}}};
  scene.camera.waypoints = {{0, {0, 0, 0}}, {2, {0, 0.6, 0}}};
  return scene;
}

TEST(AlignSurfaces, NoiseDoesNotHoldASlideAlongAWall) {
  for (const double noise : {0.001, 0.003, 0.006}) {
    const Twist information = aligned_in(wall_scene(), noise).information.diagonal();
    EXPECT_LT(information.head<2>().maxCoeff(), 1e-4 * information.z()) << noise;
  }
}

TEST(AlignSurfaces, OneSlantedBoardHoldsIt) {
  sim::Scene scene = wall_scene();
  scene.fixtures.push_back({.centre = {1.8, 0, 0}, .size = {0.02, 0.25, 0.25}, .yaw = 0.7});
  const Twist information = aligned_in(scene, 0.001).information.diagonal();
  EXPECT_GT(information.x(), 1e-3 * information.z());
}

TEST(Adjoint, MovesATwistAcrossAPose) {
  const Pose pose = exp_pose(Twist(0.3, -1, 2, 0.4, 0.2, -0.7));
  const Twist twist(0.1, 0.2, -0.3, -0.2, 0.1, 0.3);
  EXPECT_TRUE((pose * exp_pose(twist)).isApprox(exp_pose(adjoint(pose) * twist) * pose));
}

// Gauss-Newton reaches the exact answer in so few steps only with the right Jacobians.
TEST(BundleFactors, PlaceCamerasThatHaveNoLandmarks) {
  const std::array truth{exp_pose(Twist(1, 0, 2, 0.3, 0.5, 0)),
                         exp_pose(Twist(-1, 2, 0, 0, -0.6, 0.4)),
                         exp_pose(Twist(0, 1, 1, 0.2, 0, 0))};
  const Twist nudge = Twist::Constant(0.02);
  Bundle bundle{.cameras = {{moved(truth[0], nudge)}, {moved(truth[1], -nudge)}, {truth[2]}},
                .free_cameras = 2};
  for (const int own : {0, 1}) {
    bundle.factors.push_back(std::make_shared<RelativePoseFactor>(
        own, own + 1, PosePrior{truth[own] * truth[own + 1].inverse(), Matrix6d::Identity()}));
  }
  adjust(bundle, 3);
  for (const int i : {0, 1})
    EXPECT_TRUE(bundle.cameras[i].camera_from_world.isApprox(truth[i], 1e-7));
}

}  // namespace
}  // namespace holdfast
