#include <deque>

#include "health/faulty_run.hpp"

namespace holdfast::testing {
namespace {

// Named, not taken for motion, and about as good a path as a single camera's.
void expect_survived(RenderedRun run, const std::string& words) {
  expect_named(run, "depth", words);
  double masked = 0;
  for (const TrackedFrame& frame : run.returned) masked += frame.masked_share;
  EXPECT_LT(masked / run.visible(), 0.05);
  EXPECT_EQ(run.tracked(), run.visible());
  run.rig.sensor = Sensor::mono;
  EXPECT_LT(run.error(), 0.01);
}

RenderedRun with_flicker(double share) {
  return faulty_run(
      Sensor::rgbd, [=](int i, Frame& frame) { frame.depth *= 1 + (i % 2 == 0 ? share : -share); },
      1);
}

RenderedRun with_depth_in(double share) {
  return faulty_run(Sensor::rgbd, [=](int, Frame& frame) {
    frame.depth.rowRange(0, cvRound((1 - share) * frame.depth.rows)) = 0;
  });
}

TEST(DepthHealth, FlickerIsNamedOnlyBeyondTheSensorsNoise) {
  EXPECT_THAT(codes_of(with_flicker(0.01)), IsEmpty());
  expect_survived(with_flicker(0.1), "flickers");
}

TEST(DepthHealth, AWindowBeforeASensorThatHasProvedSoundIsNoFault) {
  const auto window = [](int i, Frame& frame) {
    const int pane = frame.depth.cols / 8;
    for (int left = 0; left < frame.depth.cols; left += 2 * pane) {
      cv::Mat glass = frame.depth.colRange(left, left + pane);
      glass *= i % 2 == 0 ? 1.3 : 0.7;
    }
  };
  const auto run = [&](int proven_frames) {
    RunSetup setup = setup_for(Sensor::rgbd);
    setup.options.thresholds["health.proven_depth_frames"] = proven_frames;
    setup.edit = [&](int i, Frame& frame) {
      if (i >= 30) window(i, frame);
      return true;
    };
    return RenderedRun(wandering(), setup);
  };
  EXPECT_THAT(codes_of(run(20)), IsEmpty());
  EXPECT_THAT(codes_of(run(1000)), ElementsAre("depth"));
}

TEST(DepthHealth, AFrozenStreamIsNamed) {
  cv::Mat frozen;
  const auto freeze = [&](int, Frame& frame) {
    if (frozen.empty()) frozen = frame.depth.clone();
    frame.depth = frozen;
  };
  expect_survived(faulty_run(Sensor::rgbd, freeze, 20), "frozen");
}

TEST(DepthHealth, ALaggingStreamIsNamed) {
  std::deque<cv::Mat> late;
  const auto lag = [&](int, Frame& frame) {
    late.push_back(frame.depth.clone());
    frame.depth = late.front();
    if (late.size() > 8) late.pop_front();
  };
  expect_survived(faulty_run(Sensor::rgbd, lag, 10), "depth differs");
}

TEST(DepthHealth, UnregisteredAndInverseDepthAreNamed) {
  expect_survived(faulty_run(Sensor::rgbd,
                             [](int, Frame& frame) {
                               frame.depth = warped(frame.depth, 0.6, {20, 0});
                             }),
                  "depth differs");
  expect_survived(
      faulty_run(Sensor::rgbd, [](int, Frame& frame) { frame.depth = 9 / frame.depth; }),
      "depth differs");
}

TEST(DepthHealth, HolesAreNamedOnlyIfTheyAreNearlyAll) {
  EXPECT_THAT(codes_of(with_depth_in(0.25)), IsEmpty());
  expect_survived(with_depth_in(0.05), "holds a depth");
}

}  // namespace
}  // namespace holdfast::testing
