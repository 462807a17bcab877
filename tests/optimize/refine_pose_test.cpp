#include "holdfast/optimize/refine_pose.hpp"

#include <gtest/gtest.h>

#include "holdfast/optimize/reprojection.hpp"
#include "support/random.hpp"

namespace holdfast::testing {

TEST(Reprojection, GradientIsTheNumericOne) {
  Random random;
  for (int trial = 0; trial < 50; ++trial) {
    const Eigen::Vector3d point = random.visible_point(1, 5);
    Measurement seen = random.measure(point, 2);
    seen.whitening(0, 1) = 300;
    seen.inverse_depth = static_cast<float>(1 / point.z() + random.normal(0.01));
    seen.depth_whitening = trial % 2 == 0 ? 200 : 0;
    const Twist gradient = to_twist<1>(point, linearize(seen, point).gradient);
    for (int i = 0; i < 6; ++i) {
      const Twist step = 1e-7 * Twist::Unit(i);
      const double numeric =
          (robust_cost(seen, exp_pose(step) * point) - robust_cost(seen, exp_pose(-step) * point)) /
          2e-7;
      EXPECT_NEAR(gradient[i], numeric, 1e-5 * gradient.norm());
    }
  }
}

TEST(Reprojection, HessianIsTheNumericOneAtTheMinimum) {
  Random random;
  const Eigen::Vector3d point(0.5, -0.25, 2);
  Measurement seen = random.measure(point);
  seen.inverse_depth = 0.5;
  seen.depth_whitening = 200;
  const Matrix6d hessian = twist_hessian(point, to_twist<3>(point, linearize(seen, point).hessian));
  for (int trial = 0; trial < 20; ++trial) {
    const Twist step = random.twist(1e-6, 1e-6);
    EXPECT_NEAR(step.dot(hessian * step) / 2 / robust_cost(seen, exp_pose(step) * point), 1, 1e-3);
  }
}

TEST(RefinePose, ConvergesFromFarDespiteOutliers) {
  Random random;
  const Pose truth = random.pose(1, 0.5);
  std::vector<Match> matches;
  for (int i = 0; i < 200; ++i) {
    const Eigen::Vector3d local = random.visible_point(1, 6);
    matches.push_back(
        {LandmarkId{i}, truth.inverse() * local, random.measure(local, i % 4 == 0 ? 40 : 0.3)});
  }
  const Pose pose = refine_pose(moved(truth, random.twist(0.1, 0.05)), matches);
  EXPECT_LT(difference(pose, truth), 1e-3);
  drop_outliers(pose, matches);
  EXPECT_NEAR(matches.size(), 150, 2);
}

TEST(RefinePose, ByBackgroundIsNotDraggedByASwayingForeground) {
  Random random;
  std::vector<Match> matches;
  for (int i = 0; i < 120; ++i) {
    const bool swaying = i % 2 == 0;
    Eigen::Vector3d point =
        swaying ? random.visible_point(1.4, 1.5) : random.visible_point(2.9, 3.1);
    point.x() = point.x() / 2 + (swaying ? 0.25 : -0.25) * point.z();
    const Eigen::Vector3d sway(swaying ? 0.012 : 0, 0, 0);
    matches.push_back({LandmarkId{i}, point, random.measure(point + sway, 0.1)});
  }
  const Pose truth = Pose::Identity();
  ASSERT_GT(difference(refine_pose(truth, matches), truth), 0.015);
  EXPECT_LT(difference(refine_pose_by_background(truth, matches, {}), truth), 0.005);
}

}  // namespace holdfast::testing
