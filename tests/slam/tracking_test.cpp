#include <gmock/gmock.h>

#include <opencv2/core.hpp>

#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

class Tracking : public ::testing::TestWithParam<Sensor> {};

sim::Scene quarter_turn() { return orbit_scene({{0, 0}, {3, 100}}); }

}  // namespace

INSTANTIATE_TEST_SUITE_P(, Tracking, kAllSensors, sensor_name);

TEST_P(Tracking, GivesEveryFrameAPoseThroughDistortingLenses) {
  for (const LensModel model : {LensModel::pinhole, LensModel::fisheye}) {
    const RenderedRun run(quarter_turn(), {sim::make_distorted_rig(GetParam(), model)});
    EXPECT_EQ(run.tracked(), run.visible());
    EXPECT_LT(run.error(), 0.01);
    const auto start = GetParam() == Sensor::mono ? 6 : 0;
    EXPECT_EQ(run.frames[start].online.state, TrackingState::tracking);
  }
}

TEST_P(Tracking, CopesWithBlurAndUnevenIntervals) {
  RunSetup setup = setup_for(GetParam());
  setup.render = {.fps = 30, .exposure = 0.02};
  setup.edit = [](int i, Frame&) { return i % 11 < 2 || i % 11 == 6; };
  const RenderedRun run(quarter_turn(), setup);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
}

TEST_P(Tracking, RepeatsToTheBitOnAnyNumberOfThreads) {
  const sim::Scene scene = orbit_scene({{0, 0}, {1.5, 50}, {2, 150}, {5, 20}}, {{1.5, 2}});
  RunSetup setup = setup_for(GetParam());
  const RenderedRun threaded(scene, setup);
  setup.options.threads = 1;
  const RenderedRun single(scene, setup);
  ASSERT_EQ(threaded.count(Event::Kind::fused), 1);
  for (std::size_t i = 0; i < single.frames.size(); ++i) {
    const auto& one = single.frames[i].world_from_camera;
    const auto& other = threaded.frames[i].world_from_camera;
    ASSERT_EQ(one.has_value(), other.has_value());
    if (one) {
      ASSERT_EQ(one->matrix(), other.value().matrix());
    }
  }
}

TEST_P(Tracking, BadFramesCostOnlyThemselves) {
  RunSetup setup = setup_for(GetParam());
  Frame frozen;
  setup.edit = [&](int i, Frame& frame) {
    if (i == 12) frame.image = cv::Scalar::all(0);
    if (i == 17) frame.image = cv::Scalar::all(255);
    if (i == 22 || i == 23) cv::RNG(i).fill(frame.image, cv::RNG::UNIFORM, 0, 256);
    if (i == 27) frame.image.release();
    if (i == 31) frame.mask = cv::Mat(frame.image.size(), CV_8UC1, 255);
    if (i == 35) frozen = frame;
    if (i == 36 || i == 37) frame = {frame.time, frozen.image, frozen.right, frozen.depth};
    return true;
  };
  RenderedRun run(quarter_turn(), setup);
  // Depth carries the pose through a blank image.
  const auto lost = GetParam() == Sensor::rgbd ? std::vector{22, 23, 27, 31}
                                               : std::vector{12, 17, 22, 23, 27, 31};
  for (const int bad : lost) {
    EXPECT_FALSE(run.frames[bad].world_from_camera) << bad;
    EXPECT_NE(run.frames[bad].online.reason, "");
  }
  EXPECT_EQ(run.tracked(), run.visible() - std::ssize(lost));
  run.truth[36] = run.truth[37] = run.truth[35];
  EXPECT_LT(run.error(), 0.01);
}

TEST_P(Tracking, WorksLive) {
  RunSetup setup = setup_for(GetParam());
  setup.options.live = true;
  setup.options.threads = 1;  // work is then done as soon as it is looked for, so the test repeats
  const RenderedRun run(quarter_turn(), setup);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
}

TEST(RgbdTracking, GoesOnThroughFramesWithoutDepth) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.edit = [](int i, Frame& frame) {
    if (i < 2 || (i > 10 && i < 30)) frame.depth.release();
    return true;
  };
  const RenderedRun run(quarter_turn(), setup);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
}

TEST(RgbdTracking, GoesOnPastSomethingThatBlocksMostOfTheView) {
  RunSetup setup{sim::make_rig(Sensor::rgbd, 640)};
  setup.edit = [](int i, Frame& frame) {
    if (i >= 12 && i < 15) frame.image.colRange(0, 540) = cv::Scalar::all(120);
    return i < 20;
  };
  const RenderedRun run(orbit_scene({{0, 0}, {1.5, 20}}), setup);
  for (const FrameResult& frame : run.frames) EXPECT_EQ(frame.online.fragment, 0);
  EXPECT_LT(run.error(), 0.01);
}

TEST(MonoTracking, KeepsOneScaleThroughGlobalAdjustments) {
  RunSetup setup = setup_for(Sensor::mono);
  Camera& believed = setup.believed_rig.emplace(setup.rig).camera;
  believed.distortion[0] = 0.005;  // gives the adjustments something to do
  RenderedRun run(sim::room_scene(0.8), setup);
  for (FrameResult& frame : run.frames) {
    frame.fragment = frame.online.fragment;
    frame.world_from_camera = frame.online.world_from_camera;
  }
  EXPECT_NEAR(run.fit(0, 0, 2).scale / run.fit(0, 5, 7).scale, 1, 0.03);
}

TEST(MonoStart, KeepsAnOldReferenceWhileThingsPassInFront) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-1, 0, 1.3}}, {6, {-1, 0.3, 1.3}}};
  RunSetup setup = setup_for(Sensor::mono);
  setup.edit = [](int i, Frame& frame) {
    if (i % 3 != 0)
      frame.image.colRange(i % 3 == 1 ? 0 : 100, i % 3 == 1 ? 220 : 320) = cv::Scalar::all(120);
    return true;
  };
  const RenderedRun run(scene, setup);
  ASSERT_EQ(run.count(Event::Kind::fragment_started), 1);
  for (std::size_t clear = 0; clear < run.frames.size(); clear += 3)
    EXPECT_EQ(run.frames[clear].fragment, 0);
  EXPECT_LT(run.error(), 0.02);
}

TEST(MonoStart, SucceedsBeforeAFlatWall) {
  sim::Scene scene{.fixtures = {{.centre = {2, 0, 0}, .size = {0.1, 12, 8}, .pattern = 5}}};
  scene.camera.waypoints = {{0, {0, 0, 0}}, {1, {0, 0.5, 0.2}}, {2, {0.1, 1, 0}, 0.1}};
  const RenderedRun run(scene, setup_for(Sensor::mono));
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.005);
}

TEST(MonoStart, WithoutTravelGivesNoUsablePath) {
  for (const double turn : {0.0, 1.5}) {
    sim::Scene scene = sim::furnished_room();
    scene.camera.waypoints = {{0, {0, 0, 1.3}}, {2, {0, 0, 1.3}, turn}};
    const RenderedRun run(scene, setup_for(Sensor::mono));
    ASSERT_EQ(run.warnings.size(), 1);
    EXPECT_EQ(run.warnings[0].code, "no-motion");
    EXPECT_TRUE(run.warnings[0].fatal);
    EXPECT_TRUE(run.points.empty());
  }
}

TEST(Mapping, StopsGrowingOnceTheRoomIsKnown) {
  const RenderedRun one(sim::room_scene(1.2, 5), setup_for(Sensor::rgbd));
  const RenderedRun many(sim::room_scene(5, 5), setup_for(Sensor::rgbd));
  const auto keyframes = [](const Results& run) {
    return std::ranges::count(run.frames, true, &FrameResult::keyframe);
  };
  EXPECT_EQ(many.tracked(), many.visible());
  EXPECT_LT(keyframes(many), 1.5 * keyframes(one));
  EXPECT_LT(many.points.size(), 1.5 * one.points.size());
}

TEST(Calibration, FindsAGuessedFocalLength) {
  RunSetup setup = setup_for(Sensor::mono);
  setup.options.refine_camera = true;
  Camera& guess = setup.believed_rig.emplace(setup.rig).camera;
  guess.fx = guess.fy = 1.2 * guess.fx;
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-1, -1, 1.3}, 0.4},
                            {2, {-1, 1, 1.8}, -0.4, -0.3, 0.3},
                            {4, {0.5, 0, 0.9}, 0.3, 0.2, -0.2},
                            {6, {0, -1, 1.5}, 1.2, -0.2}};
  const RenderedRun run(scene, setup);
  EXPECT_NEAR(run.rig.camera.fx / setup.rig.camera.fx, 1, 0.02);
  EXPECT_TRUE(run.warnings.empty());
}

TEST(Calibration, SaysWhenTheMotionLeavesTheFocalLengthOpen) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-1, -1, 1.3}}, {3, {-1, 1, 1.3}}};
  RunSetup setup = setup_for(Sensor::mono);
  setup.options.refine_camera = true;
  const auto says_so = Contains(::testing::Field(&Diagnosis::message, HasSubstr("undetermined")));
  EXPECT_THAT(RenderedRun(scene, setup).warnings, says_so);
  // Nor does a turn about one point behind the camera tell.
  EXPECT_THAT(RenderedRun(sim::room_scene(0.6), setup).warnings, says_so);
}

TEST(Calibration, RemovesAStereoPairsDisparityOffset) {
  RunSetup setup = setup_for(Sensor::stereo);
  setup.believed_rig.emplace(setup.rig).right.cx += 0.5;  // 4% of the depth
  EXPECT_LT(RenderedRun(sim::room_scene(0.5), setup).error(), 0.01);
}

}  // namespace holdfast::testing
