#include "holdfast/estimate/smoother/consensus.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// A camera at the origin sees a wall at 3 m, and in front of it something that has swayed by 12 mm.
// Landmarks with an id below `movers` lie on that.
std::vector<Match> swaying_view(int movers, int all, bool with_depth) {
  Random random;
  std::vector<Match> matches;
  for (int i = 0; i < all; ++i) {
    const bool sways = i < movers;
    Eigen::Vector3d point = sways ? random.visible_point(1.4, 1.5) : random.visible_point(2.9, 3.1);
    point.x() = point.x() / 2 + (sways ? 0.25 : -0.25) * point.z();
    const Eigen::Vector3d now = point + Eigen::Vector3d(sways ? 0.012 : 0, 0, 0);
    Match& match = matches.emplace_back(Match{LandmarkId{i}, {point}, random.measure(now, 0.1)});
    if (!with_depth) continue;
    match.measurement.inverse_depth = static_cast<float>(1 / now.norm());
    match.measurement.depth_whitening = 50;
  }
  return matches;
}

double error_of(const MotionState& state) {
  return difference(state.camera_from_world, Pose::Identity());
}

TEST(Consensus, AMeasuredBackgroundOverrulesASwayingForeground) {
  std::vector<Match> matches = swaying_view(60, 120, true);
  ASSERT_GT(error_of(refine_pose({}, matches, {})), 0.015);
  EXPECT_LT(error_of(find_consensus({}, matches, {})), 0.005);
  EXPECT_EQ(matches.size(), 60);
}

TEST(Consensus, LandmarksThatWereOftenFoundOverruleAMajorityOfNewOnes) {
  std::vector<Match> matches = swaying_view(100, 140, false);
  for (Match& match : matches) match.standing = number(match.landmark) < 100 ? 2 : 30;
  ASSERT_GT(error_of(refine_pose({}, matches, {})), 0.01);
  EXPECT_LT(error_of(find_consensus({}, matches, {})), 0.005);
}

TEST(Consensus, AFewFarLandmarksOutweighTwiceAsManyNearOnes) {
  const std::vector<Match> all = swaying_view(40, 60, true);
  const PoseEstimate near{{}, {all.begin(), all.begin() + 40}};
  const PoseEstimate far{{}, {all.begin() + 40, all.end()}};
  EXPECT_TRUE(outweighs(far, near));
  EXPECT_FALSE(outweighs({{}, {all.end() - 5, all.end()}}, near));
}

TEST(Consensus, AMaskIsEvidenceAgainstALandmark) {
  std::vector<Match> matches = swaying_view(0, 40, false);
  for (Match& match : matches) match.standing = number(match.landmark) < 20 ? 30 : 20;
  ASSERT_EQ(most_credible(matches, Pose::Identity()).size(), 40);
  matches.back().mask_odds = 0.5F;
  EXPECT_EQ(most_credible(matches, Pose::Identity()).size(), 39);
}

TEST(Consensus, ASensorOverrulesAMajorityOnlyIfSomeLandmarksSideWithIt) {
  const PosePrior right{Pose::Identity(), 1e7 * Matrix6d::Identity()};
  std::vector<Match> matches = swaying_view(160, 200, false);
  const Consensus consensus = find_consensus({}, matches, {}, right);
  EXPECT_LT(error_of(consensus), 0.001);
  EXPECT_EQ(matches.size(), 40);
  EXPECT_EQ(consensus.moved.size(), 160);

  const PosePrior wrong{exp_pose(twist_of(0.03, 0)), right.information};
  matches = swaying_view(0, 200, false);
  EXPECT_LT(error_of(find_consensus({}, matches, {}, wrong)), 0.003);
  EXPECT_EQ(matches.size(), 200);
}

}  // namespace
}  // namespace holdfast::testing
