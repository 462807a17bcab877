#include "holdfast/map/mapping/culling.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {

TEST(Culling, AKeyframesSurfaceAlignmentPassesToItsHeirWithTheSameCost) {
  Random random;
  Map map;
  const auto at = [&](int frame, const Pose& pose) {
    return map.add_keyframe(0, frame, {pose}).id;
  };
  const Pose near = random.pose(1, 0.2);
  const KeyframeId first = at(0, random.pose(1, 0.2));
  const KeyframeId redundant = at(1, near);
  const KeyframeId far = at(2, Eigen::Translation3d(2, 0, 0) * near);
  const KeyframeId newest = at(3, moved(near, twist_of(0.02, 0.02)));
  for (int i = 0; i < 30; ++i) {
    const LandmarkId id = map.add_landmark({.host = first});
    map.set_position(id, {near.inverse() * random.visible_point(4, 6)});
    for (const KeyframeId keyframe : {first, redundant, far, newest}) map.observe(keyframe, id, {});
  }
  const auto from_first = [&](KeyframeId id) -> Pose {
    return map[id].camera_from_world * map[first].camera_from_world.inverse();
  };
  const auto cost = [&](KeyframeId id) {
    const PosePrior& prior = map[id].factors.at(0).own_from_other;
    const Twist error = prior.error_of(from_first(id));
    return error.dot(prior.information * error);
  };
  const Twist weights(1, 20, 300, 4, 50, 600);
  map[redundant].factors.push_back(
      {first, {moved(from_first(redundant), twist_of(0.01, -0.02)), weights.asDiagonal()}});
  const double before = cost(redundant);

  cull_keyframes(map, newest, {}, {});
  ASSERT_FALSE(map.contains(redundant));
  ASSERT_EQ(map[newest].factors.size(), 1);
  EXPECT_EQ(map[newest].factors[0].other, first);
  EXPECT_NEAR(cost(newest) / before, 1, 1e-3);
}

}  // namespace holdfast::testing
