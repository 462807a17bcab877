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

}  // namespace holdfast
