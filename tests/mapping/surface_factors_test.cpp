#include "holdfast/map/mapping/surface_factors.hpp"

#include <gtest/gtest.h>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

class SurfaceFactors : public ::testing::Test {
 protected:
  KeyframeId add(sim::Renderer& renderer, int frame, const Twist& drift = Twist::Zero()) {
    Keyframe& keyframe =
        map.add_keyframe(0, frame, {moved(renderer.world_from_camera(frame).inverse(), drift)});
    keyframe.surface = sensor.surface({.depth = renderer.render(frame).frame.depth}, Twist::Zero());
    return keyframe.id;
  }

  Rig rig = sim::make_rig(Sensor::rgbd);
  SensorModel sensor{rig, {}};
  Map map;
};

TEST_F(SurfaceFactors, AViewFromAnotherSideIsTiedToTheFirstAndShowsTheDrift) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{.time = 0, .position = {0, -0.7, 1.3}, .yaw = 0.3, .pitch = -0.2},
                            {.time = 1, .position = {0, 0, 1.3}, .yaw = 3},
                            {.time = 2, .position = {0, 0.7, 1.3}, .yaw = -0.3, .pitch = -0.2},
                            {.time = 3, .position = {0, -0.7, 1.3}, .yaw = 0.3, .pitch = -0.2}};
  sim::Renderer renderer(scene, rig);
  const KeyframeId first = add(renderer, 0);
  for (int frame = 27; frame <= 33; ++frame) add(renderer, frame);

  const KeyframeId same_side = add(renderer, 89);
  add_revisit_factor(map, sensor, same_side, {});
  EXPECT_TRUE(map[same_side].factors.empty());  // that is for loop closing

  const KeyframeId back = add(renderer, 60, twist_of(-0.03, 0.015));
  add_revisit_factor(map, sensor, back, {.revisit_overlap = 1});
  EXPECT_TRUE(map[back].factors.empty());
  add_revisit_factor(map, sensor, back, {});
  ASSERT_EQ(map[back].factors.size(), 1);
  EXPECT_EQ(map[back].factors[0].other, first);
  const Pose truth = renderer.world_from_camera(60).inverse() * renderer.world_from_camera(0);
  const auto cost = [&](const Pose& pose) {
    const PosePrior& prior = map[back].factors[0].own_from_other;
    return prior.error_of(pose).dot(prior.information * prior.error_of(pose));
  };
  EXPECT_LT(cost(truth), 1);
  EXPECT_GT(cost(map[back].camera_from_world * map[first].camera_from_world.inverse()), 16);
}

TEST_F(SurfaceFactors, BeforeABareWallTheTrackedPoseHoldsTheSlide) {
  sim::Scene scene{.fixtures = {{.centre = {2.05, 0, 0}, .size = {0.1, 12, 8}}}};
  scene.camera.waypoints = {{0, {0, 0, 0}}, {2, {0, 0.6, 0}}};
  sim::Renderer renderer(scene, rig);
  add(renderer, 0);
  const KeyframeId second = add(renderer, 20);
  add_surface_factors(map, sensor, second, {});
  const Twist sigmas =
      map[second].factors.at(0).own_from_other.information.inverse().diagonal().cwiseSqrt();
  EXPECT_NEAR(sigmas.x(), 0.1, 0.01);
  EXPECT_NEAR(sigmas.y(), 0.1, 0.01);
  EXPECT_LT(sigmas.z(), 0.003);
}

}  // namespace
}  // namespace holdfast
