#include "holdfast/estimate/solver/relative_pose.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

using Outcome = TwoViews::Outcome;

Pose motion_of(const Eigen::Vector3d& shift) {
  return Eigen::Translation3d(shift) * exp_pose(Twist(0, 0, 0, 0.02, -0.08, 0.03));
}

// A tenth of the pairs are wrong. Without a plane's normal, the scene is a cloud.
TwoViews solved(const Pose& motion, const std::optional<Eigen::Vector3d>& normal, unsigned seed) {
  Random random(seed);
  std::vector<MeasurementPair> pairs;
  for (int i = 0; i < 200; ++i) {
    Eigen::Vector3d point = random.visible_point(2, 6);
    if (normal) point *= 3 / normal->dot(point);
    pairs.push_back(
        {random.measure(point, 0.2), random.measure(motion * point, i % 10 == 0 ? 50 : 0.2)});
  }
  return solve_two_views(pairs, Random::kFocal, {});
}

}  // namespace

TEST(TwoViews, SolvesCloudsAndPlanes) {
  const Pose motion = motion_of({0.3, 0.05, 0});
  for (const auto& normal : {std::optional<Eigen::Vector3d>(), {{0, 0, 1}}, {{0, 0.5, 0.87}}}) {
    for (unsigned seed = 1; seed <= 5; ++seed) {
      const TwoViews views = solved(motion, normal, seed);
      ASSERT_EQ(views.outcome, Outcome::solved);
      EXPECT_LT(angle_between(views.second_from_first.translation(), motion.translation()),
                radians(2));
      EXPECT_LT(log_rotation(views.second_from_first.linear() * motion.linear().transpose()).norm(),
                radians(0.3));
    }
  }
}

TEST(TwoViews, RefusesPureRotation) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    EXPECT_EQ(solved(motion_of({0, 0, 0}), {}, seed).outcome, Outcome::only_turns);
  }
}

TEST(TwoViews, AMoverBeforeATurningCameraIsNotTravel) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    std::vector<MeasurementPair> pairs;
    for (int i = 0; i < 200; ++i) {
      Eigen::Vector3d point = random.visible_point(2, 3);
      const bool moves = random.uniform(0, 1) < 0.6;
      if (moves) point.x() /= 3;
      const Pose motion = motion_of({moves ? 0.15 : 0, 0, 0});
      pairs.push_back({random.measure(point, 0.2), random.measure(motion * point, 0.2)});
    }
    const TwoViews views = solve_two_views(pairs, Random::kFocal, {});
    ASSERT_EQ(views.outcome, Outcome::only_turns);
    EXPECT_GE(views.points.size(), 40);
    for (const TwoViews::Point& point : views.points) {
      EXPECT_LT(angle_between(motion_of({0, 0, 0}).linear() * point.position.xyz,
                              point.seen.second.bearing.cast<double>()),
                0.02);  // the mover's are 0.05 or more off
    }
  }
}

TEST(TwoViews, KeepsThePairsOfANoisyImage) {
  const Pose motion = motion_of({0.5, 0.05, 0});
  Random random;
  std::vector<MeasurementPair> pairs;
  for (int i = 0; i < 300; ++i) {
    const Eigen::Vector3d point = random.visible_point(2, 6);
    pairs.push_back({random.measure(point, 1), random.measure(motion * point, 1)});
  }
  const TwoViews views = solve_two_views(pairs, Random::kFocal, {});
  ASSERT_EQ(views.outcome, Outcome::solved);
  EXPECT_GT(views.points.size(), 290);  // the gate of the claimed noise would keep 84%
  EXPECT_LT(angle_between(views.second_from_first.translation(), motion.translation()), radians(3));
}

TEST(TwoViews, RefusesAPlaneWithTwoValidMotions) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    EXPECT_EQ(solved(motion_of({0.3, 0, -0.5}), {{0, 0, 1}}, seed).outcome, Outcome::ambiguous);
  }
}

}  // namespace holdfast::testing
