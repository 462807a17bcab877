#include "holdfast/track/odometry/odom_frame.hpp"

#include <gtest/gtest.h>

#include "holdfast/track/odometry/pace.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

constexpr double kInterval = 0.1;

// A camera that moves steadily, in a map that the tests move.
class Steady : public ::testing::Test {
 protected:
  OdometryStep next() {
    truth_ = truth_.at(truth_.time + kInterval);
    const double variance = map_from_world_.scale * map_from_world_.scale;
    return odom_.advance(truth_.in(map_from_world_), variance * Matrix6d::Identity(), 2);
  }
  [[nodiscard]] Pose in_map() const { return truth_.in(map_from_world_).camera_from_world; }
  [[nodiscard]] double error(const OdometryStep& step) const {
    return difference(step.odom_from_camera, truth_.camera_from_world.inverse());
  }

  MotionState truth_{.velocity = Twist(0.1, 0, -1, 0, 0.3, 0)};
  Similarity map_from_world_;
  OdomFrame odom_{0.2};
};

}  // namespace

TEST_F(Steady, ACorrectionNeitherMovesNorScalesTheOdometry) {
  next();
  map_from_world_ = {exp_rotation({0.2, 1, 0}), {11, 0, 3}, 1.7};
  odom_.correct(in_map(), 1.7);
  const OdometryStep step = next();
  EXPECT_LT(error(step), 1e-9);
  EXPECT_LT((step.velocity + truth_.velocity).norm(), 1e-9);
  EXPECT_NEAR(step.covariance(0, 0), 1, 1e-9);
  EXPECT_FALSE(step.guessed);
}

TEST_F(Steady, AnAdjustmentIsEasedInAndLeavesNoDrift) {
  next();
  map_from_world_.translation.y() = 0.01;
  odom_.adjust(in_map());
  EXPECT_NEAR(error(next()), 0.01 * (1 - std::exp(-kInterval / 0.2)), 1e-4);
  for (int i = 0; i < 30; ++i) next();
  const Pose settled = next().odom_from_camera;
  EXPECT_LT(difference(settled, in_map().inverse()), 1e-6);
}

TEST_F(Steady, AfterABreakItTakesUpWhereItStoppedAndSaysSo) {
  const Pose before = next().odom_from_camera;
  odom_.interrupt();
  map_from_world_.translation.x() = 230;
  const OdometryStep step = next();
  EXPECT_LT(difference(step.odom_from_camera, before), 1e-9);
  EXPECT_TRUE(step.guessed);
  EXPECT_EQ(step.covariance(0, 0), 4);
  const OdometryStep after = next();
  EXPECT_LT(
      difference(before.inverse() * after.odom_from_camera, exp_pose(-kInterval * truth_.velocity)),
      1e-9);
  EXPECT_FALSE(after.guessed);
}

TEST(Pace, CarriesTheScaleByASteadySpeedAndElseByTheDepth) {
  Pace drive;
  Pace still;
  for (int i = 0; i < 50; ++i) {
    drive.add(0.1 * i, 10, 20);
    still.add(0.1 * i, 1e-3, 20);
  }
  // The new scene is twice as deep, so the same speed is a quarter of its depth a second.
  EXPECT_NEAR(drive.scale_for(6, 0.25), 40, 2);
  EXPECT_NEAR(still.scale_for(6, 0.25), 20, 0.1);
  EXPECT_EQ(Pace().scale_for(6, 0.25), 1);
}

}  // namespace holdfast::testing
