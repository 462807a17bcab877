#include <gmock/gmock.h>

#include "holdfast/base/geometry/absolute_pose.hpp"
#include "holdfast/base/geometry/polynomial.hpp"
#include "holdfast/base/geometry/two_view.hpp"
#include "support/random.hpp"

namespace holdfast::testing {

using ::testing::DoubleNear;
using ::testing::UnorderedElementsAre;

TEST(Quartic, FindsTheRealRoots) {
  const auto near = [](double root) { return DoubleNear(root, 1e-9); };
  EXPECT_THAT(quartic_roots({-30, 19, 15, -3, -1}),
              UnorderedElementsAre(near(-5), near(-2), near(1), near(3)));
  EXPECT_THAT(quartic_roots({-4, 0, -3, 0, 1}), UnorderedElementsAre(near(-2), near(2)));
  EXPECT_THAT(quartic_roots({1, 0, 0, 0, 1}), UnorderedElementsAre());
}

TEST(ThreePointPoses, IncludeTheTrueOne) {
  Random random;
  int solved = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const Pose truth = random.pose(2, 1);
    std::array<Eigen::Vector3d, 3> points;
    std::array<Eigen::Vector3d, 3> bearings;
    for (int i = 0; i < 3; ++i) {
      const Eigen::Vector3d local = random.visible_point(1, 10);
      points[i] = truth.inverse() * local;
      bearings[i] = local.normalized();
    }
    solved += std::ranges::any_of(three_point_poses(points, bearings),
                                  [&](const Pose& pose) { return difference(pose, truth) < 1e-4; });
  }
  EXPECT_GE(solved, 990);  // the rest lie near the solver's singular cylinder
}

TEST(ThreePointPoses, AreNoneForCoincidentPoints) {
  const Eigen::Vector3d point(0, 0, 2);
  const Eigen::Vector3d bearing(0, 0, 1);
  EXPECT_TRUE(three_point_poses({point, point, point}, {bearing, bearing, bearing}).empty());
}

TEST(AbsolutePose, SurvivesTwoThirdsOutliers) {
  Random random;
  const Pose truth = random.pose(2, 1);
  std::vector<HomogeneousPoint> points;
  std::vector<Eigen::Vector3d> bearings;
  for (int i = 0; i < 90; ++i) {
    const Eigen::Vector3d local = random.visible_point(1, 10);
    points.push_back(truth.inverse() * HomogeneousPoint{local, i % 9 == 0 ? 0.0 : 1.0});
    bearings.emplace_back((i % 3 == 0 ? local : random.visible_point(1, 2)).normalized());
  }
  EXPECT_LT(difference(estimate_absolute_pose(points, bearings, 0.005, 300).value(), truth), 1e-5);
}

TEST(Triangulate, IsExactAndRefusesPointsBehind) {
  Random random;
  for (int i = 0; i < 100; ++i) {
    const Pose motion = random.pose(0.5, 0.1);
    const Eigen::Vector3d point = random.visible_point(2, 8);
    const BearingPair bearings{point.normalized(), (motion * point).normalized()};
    EXPECT_LT((triangulate(motion, bearings).value().position() - point).norm(), 1e-6);
    EXPECT_FALSE(triangulate(rescaled(motion, -1), bearings));
  }
}

TEST(EstimateRotation, IgnoresOutliers) {
  Random random;
  const Eigen::Matrix3d truth = exp_rotation({0.1, -0.2, 0.15});
  std::vector<BearingPair> pairs;
  for (int i = 0; i < 100; ++i) {
    const Eigen::Vector3d point = random.visible_point(1, 5);
    pairs.push_back({point.normalized(),
                     (i % 5 == 0 ? random.visible_point(1, 2) : truth * point).normalized()});
  }
  EXPECT_LT(log_rotation(estimate_rotation(pairs) * truth.transpose()).norm(), 1e-6);
}

}  // namespace holdfast::testing
