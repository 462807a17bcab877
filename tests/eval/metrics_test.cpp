#include "holdfast/app/eval/metrics.hpp"

#include <numbers>

#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::HasSubstr;

// `count` poses, ten a second from time 100.
template <class PoseAt>
TimedPoses sampled(int count, PoseAt pose_at) {
  TimedPoses poses;
  for (int i = 0; i < count; ++i) {
    poses.times.push_back(100 + i / 10.0);
    poses.world_from_camera.emplace_back(pose_at(i / 10.0));
  }
  return poses;
}

Eigen::Isometry3d helix(double t) {
  return Eigen::Translation3d(std::cos(t), std::sin(t), t / 4) *
         Eigen::AngleAxisd(t, Eigen::Vector3d(1, 2, 3).normalized());
}

Eigen::Translation3d straight(double t) { return {t, 0, 0}; }

TEST(Metrics, AlignmentUndoesAChangeOfFrameAndOnlySim3UndoesScale) {
  const TimedPoses truth = sampled(100, helix);
  const TimedPoses moved = sampled(100, [](double t) { return helix(7) * helix(t); });
  EXPECT_LT(evaluate(truth, moved).ate_m, 1e-12);
  EXPECT_GT(evaluate(truth, moved, {.align = Alignment::none}).ate_m, 1);

  TimedPoses shrunk = moved;
  for (Eigen::Isometry3d& pose : shrunk.world_from_camera) pose.translation() /= 4;
  const Scores scores = evaluate(truth, shrunk, {.align = Alignment::sim3});
  EXPECT_LT(scores.ate_m, 1e-12);
  EXPECT_LT(scores.rpe_per_frame.metres, 1e-12);
  EXPECT_NEAR(scores.scale, 4, 1e-12);
  EXPECT_NEAR(scores.tcr.value(), 1, 1e-12);
  EXPECT_NEAR(evaluate(truth, shrunk).tcr.value(), 0.25, 1e-12);
}

TEST(Metrics, RelativeErrorsAreThoseOfAKnownDrift) {
  const Scores scores =
      evaluate(sampled(50, straight), sampled(50, [](double t) {
                 return straight(1.02 * t) *
                        Eigen::AngleAxisd(t * std::numbers::pi / 60, Eigen::Vector3d::UnitX());
               }));
  EXPECT_NEAR(scores.rpe_per_frame.metres, 0.002, 1e-9);
  EXPECT_NEAR(scores.rpe_per_frame.degrees, 0.3, 1e-9);
  EXPECT_NEAR(scores.rpe_per_second.value().metres, 0.02, 1e-9);
  EXPECT_NEAR(scores.rpe_per_second.value().degrees, 3, 1e-9);
  EXPECT_FALSE(evaluate(sampled(5, straight), sampled(5, straight)).rpe_per_second);
}

TEST(Metrics, ABreakAddsNoLength) {
  const TimedPoses truth = sampled(101, straight);
  TimedPoses broken = truth;  // nothing between 3 s and 6 s
  broken.times.erase(broken.times.begin() + 31, broken.times.begin() + 60);
  broken.world_from_camera.erase(broken.world_from_camera.begin() + 31,
                                 broken.world_from_camera.begin() + 60);
  EXPECT_NEAR(evaluate(truth, broken).tcr.value(), 0.7, 1e-9);
  EXPECT_NEAR(evaluate(truth, broken).coverage.value(), 0.7, 1e-9);
  EXPECT_NEAR(evaluate(truth, broken, {.max_gap = 4}).tcr.value(), 1, 1e-9);
}

TEST(Metrics, JitterInflatesCompletenessButNotCoverage) {
  TimedPoses jittery = sampled(101, straight);
  for (int i = 0; i < 101; i += 2) jittery.world_from_camera[i].translation().y() = 0.1;
  const Scores scores = evaluate(sampled(101, straight), jittery);
  EXPECT_NEAR(scores.tcr.value(), std::numbers::sqrt2, 1e-9);
  EXPECT_NEAR(scores.coverage.value(), 1, 1e-9);
}

TEST(Metrics, NamesLikelyMistakes) {
  const TimedPoses truth = sampled(100, helix);
  const auto with_times = [&](double factor, double shift) {
    TimedPoses estimate = truth;
    for (double& time : estimate.times) time = time * factor + shift;
    return refusal([&] { return evaluate(truth, estimate); });
  };
  EXPECT_THAT(with_times(1, 500), HasSubstr("do not overlap"));
  EXPECT_THAT(with_times(1e9, 0), HasSubstr("differ in unit"));
  EXPECT_THAT(with_times(1e3, 100 - 1e5), HasSubstr("differ in unit"));  // they start together
  EXPECT_THAT(with_times(1, 0.05), HasSubstr("--max-diff"));
  EXPECT_THAT(refusal([&] { return evaluate(truth, sampled(2, helix)); }), HasSubstr("at least 3"));
}

TEST(Metrics, AStillCameraHasNoScaleAndNoCompleteness) {
  const TimedPoses still = sampled(20, [](double) { return straight(1); });
  EXPECT_FALSE(evaluate(still, still).tcr);
  EXPECT_THAT(refusal([&] { return evaluate(still, still, {.align = Alignment::sim3}); }),
              HasSubstr("never moves"));
}

TEST(Metrics, QuantilesInterpolate) {
  EXPECT_DOUBLE_EQ(interpolated_quantile({4, 1, 3, 2}, 0.5), 2.5);
  EXPECT_DOUBLE_EQ(interpolated_quantile({4, 1, 3, 2}, 1), 4);
  EXPECT_DOUBLE_EQ(interpolated_quantile({7}, 0.99), 7);
}

}  // namespace
}  // namespace holdfast
