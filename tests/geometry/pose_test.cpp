#include "holdfast/base/geometry/pose.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {

TEST(Pose, LogUndoesExpForLargeAndTinyMotions) {
  Random random;
  for (const double size : {1.7, 0.1, 1e-7, 0.0}) {
    for (int i = 0; i < 50; ++i) {
      const Twist twist = random.twist(3, size);
      EXPECT_LT((log_pose(exp_pose(twist)) - twist).norm(), 1e-8);
    }
  }
}

TEST(Pose, ExpIsAOneParameterGroup) {
  Random random;
  for (int i = 0; i < 50; ++i) {
    const Twist twist = random.twist(2, 1);
    EXPECT_LT(difference(exp_pose(0.3 * twist) * exp_pose(0.7 * twist), exp_pose(twist)), 1e-10);
  }
}

TEST(Pose, StaysRigidOverManyUpdates) {
  Random random;
  Pose pose = Pose::Identity();
  for (int i = 0; i < 2000; ++i) pose = moved(pose * pose.inverse() * pose, random.twist(0.1, 0.1));
  EXPECT_TRUE(pose.linear().isUnitary(1e-12));
}

TEST(Similarity, ComposesAndInvertsAsItActsOnPoints) {
  Random random;
  for (int i = 0; i < 50; ++i) {
    const Similarity a{exp_rotation(random.vector(1)), random.vector(3), random.uniform(0.2, 5)};
    const Similarity b{exp_rotation(random.vector(1)), random.vector(3), random.uniform(0.2, 5)};
    const Eigen::Vector3d point = random.vector(4);
    EXPECT_LT(((a * b) * point - a * (b * point)).norm(), 1e-10);
    EXPECT_LT((a.inverse() * (a * point) - point).norm(), 1e-10);
    EXPECT_LT(angle_between(a.camera_pose() * point, a * point), 1e-10);
  }
}

}  // namespace holdfast::testing
