#include "holdfast/optimize/align_surfaces.hpp"

#include <gtest/gtest.h>

#include "holdfast/optimize/bundle.hpp"
#include "holdfast/sim/renderer.hpp"
#include "holdfast/sim/scenes.hpp"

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
    bundle.factors.push_back(
        {own, own + 1, {truth[own] * truth[own + 1].inverse(), Matrix6d::Identity()}});
  }
  adjust(bundle, 3);
  for (const int i : {0, 1})
    EXPECT_TRUE(bundle.cameras[i].camera_from_world.isApprox(truth[i], 1e-7));
}

}  // namespace
}  // namespace holdfast
