#include "holdfast/track/camera/keyframe_policy.hpp"

#include <gtest/gtest.h>

namespace holdfast {

TEST(KeyframePolicy, TrackingWaitsSoonerTheFasterItMovesAndAtOnceInAWeakMap) {
  const auto spared = [](double spacings, std::size_t inliers, std::size_t keyframes) {
    LocalMap local;
    local.keyframes.resize(keyframes);
    PoseEstimate estimate{{Pose::Identity()}};
    estimate.inliers.resize(inliers, {LandmarkId{}, {Eigen::Vector3d::UnitZ()}});
    const Pose before(Eigen::Translation3d(spacings * ViewSpacing().shift, 0, 0));
    return KeyframePolicy({}, {}).frames_to_spare(local, estimate, before, 3);
  };
  EXPECT_EQ(spared(0, 200, 10), 3);
  EXPECT_EQ(spared(0.9, 200, 10), 2);
  EXPECT_EQ(spared(5, 200, 10), 1);
  EXPECT_EQ(spared(0, 100, 10), 1);
  EXPECT_EQ(spared(0, 200, 4), 1);
}

namespace {

// A frame beside the only keyframe, before a scene at a depth of 1.
bool wants(KeyframePolicy& policy, double time, double shift, std::size_t inliers,
           std::size_t missed, bool is_guess = false) {
  LocalMap local;
  local.keyframes.resize(1);
  PoseEstimate estimate{{Pose(Eigen::Translation3d(shift, 0, 0)), Twist::Zero(), time}};
  estimate.inliers.resize(inliers, {.position = {Eigen::Vector3d::UnitZ()}, .is_guess = is_guess});
  estimate.missed.resize(missed);
  return policy.wants_keyframe(local, estimate, false, false);
}

}  // namespace

TEST(KeyframePolicy, WaitsForAPasserByButNotForANewViewOrALastingChange) {
  const auto after_a_clear_view = [](double seconds, double shift, std::size_t missed) {
    KeyframePolicy policy({}, {});
    EXPECT_FALSE(wants(policy, 10, 0, 200, 20));
    return wants(policy, 10 + seconds, shift, 50, missed);
  };
  EXPECT_TRUE(after_a_clear_view(0.1, 0, 20));
  EXPECT_FALSE(after_a_clear_view(0.1, 0, 200));
  EXPECT_TRUE(after_a_clear_view(0.1, 0.1, 200));
  EXPECT_TRUE(after_a_clear_view(0.7, 0, 200));
}

TEST(KeyframePolicy, GuessedDepthsGetAnotherViewSoonButNotOfTheFrameThatStartedThem) {
  KeyframePolicy policy({}, {});
  EXPECT_FALSE(wants(policy, 10, 0, 60, 0, true));
  EXPECT_TRUE(wants(policy, 10.3, 0, 60, 0, true));
  EXPECT_FALSE(wants(policy, 10.4, 0.02, 200, 0));
  EXPECT_TRUE(wants(policy, 10.5, 0.02, 200, 0, true));
}

}  // namespace holdfast
