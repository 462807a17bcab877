#include "health/faulty_run.hpp"

namespace holdfast::testing {
namespace {

// Pastes a textured part of the robot over the same pixels of every frame.
RenderedRun with_body(cv::Rect where) {
  const cv::Mat body =
      sim::Renderer(sim::room_scene(1, 8, 7), sim::make_rig(Sensor::mono)).render(40).frame.image;
  return faulty_run(Sensor::mono,
                    [&](int, Frame& frame) { body(where).copyTo(frame.image(where)); });
}

TEST(FixedPatternHealth, ABodyIsLeftOutWhereverItIs) {
  for (const cv::Rect where : {cv::Rect(0, 170, 320, 70), cv::Rect(110, 60, 100, 110)}) {
    const RenderedRun run = with_body(where);
    expect_named(run, "fixed-pattern", "travels with the camera");
    EXPECT_EQ(run.tracked(), run.visible());
    EXPECT_LT(run.error(), 0.01);
  }
}

TEST(FixedPatternHealth, ASpeckIsNoPattern) {
  EXPECT_THAT(codes_of(with_body({100, 100, 12, 12})), IsEmpty());
}

TEST(FixedPatternHealth, AStillCameraIsNotBlindedByWhatPassesIt) {
  sim::Scene scene = sim::looming_scene();
  scene.camera.waypoints = {{0, {-1, 0, 1.3}}, {4, {-1, 0, 1.3}}};
  const RenderedRun run(scene, {sim::make_rig(Sensor::rgbd), {}, {.fps = kFps}});
  EXPECT_THAT(codes_of(run), IsEmpty());
  EXPECT_GT(run.returned.back().inliers, 200);
}

TEST(FixedPatternHealth, WhatStaysBehindALongMoverIsTheWorld) {
  const Rig rig = sim::make_rig(Sensor::mono);
  const cv::Mat side = sim::Renderer(sim::room_scene(1, 8, 7), rig).render(40).frame.image;
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-1, 0, 1.3}}, {4, {-1, 0, 1.3}}};
  RunSetup setup = setup_for(Sensor::mono);
  setup.edit = [&](int i, Frame& frame) {
    const int width = std::clamp(5 * (i - 12), 1, side.cols);
    if (width < 0.7 * side.cols)
      side.colRange(side.cols - width, side.cols).copyTo(frame.image.colRange(0, width));
    return true;
  };
  const RenderedRun run(scene, setup);
  for (std::size_t i = 12; i < run.returned.size(); ++i)
    EXPECT_GT(run.returned[i].inliers, 30) << i;
}

TEST(FixedPatternHealth, DotsAreWipedOnlyIfTheyAreAllOver) {
  const auto with_dots = [](int count) {
    return faulty_run(Sensor::rgbd, [=](int, Frame& frame) {
      frame.image *= 0.6;
      cv::RNG random(3);
      for (int i = 0; i < count; ++i)
        cv::circle(frame.image, {random.uniform(0, 320), random.uniform(0, 240)}, 1,
                   cv::Scalar::all(255), cv::FILLED);
    });
  };
  EXPECT_THAT(codes_of(with_dots(5)), IsEmpty());
  const RenderedRun run = with_dots(700);
  expect_named(run, "fixed-pattern", "projector");
  EXPECT_LT(run.error(), 0.03);
}

TEST(NoPathHealth, NamesABlankViewAndMasksThatLeaveNothing) {
  const RenderedRun blank = faulty_run(Sensor::rgbd, [](int, Frame& frame) {
    cv::randn(frame.image, cv::Scalar::all(150), cv::Scalar::all(2));
  });
  expect_named(blank, "no-texture", "blank");
  EXPECT_TRUE(blank.warnings.at(0).fatal);

  const auto masking = [](int columns) {
    return faulty_run(Sensor::rgbd, [=](int, Frame& frame) {
      frame.mask = cv::Mat::zeros(frame.image.size(), CV_8UC1);
      frame.mask.colRange(0, columns) = 255;
    });
  };
  EXPECT_THAT(codes_of(masking(200)), IsEmpty());
  expect_named(masking(320), "masks", "inverted");
}

TEST(NoPathHealth, TheShapeOfABlankWallStartsNoMap) {
  sim::Scene scene{.fixtures = {{.centre = {1, 0, 0}, .size = {0.1, 12, 8}}}};
  scene.camera.waypoints = {{0, {0, 0, 0}}, {2, {0, 0.6, 0}}};
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.edit = [](int i, Frame& frame) {
    frame.image = cv::Mat(frame.image.size(), CV_8UC1);
    cv::RNG(i + 1).fill(frame.image, cv::RNG::NORMAL, 150, 3);
    return true;
  };
  const RenderedRun run(scene, setup);
  EXPECT_EQ(run.main_fragment, -1);
  expect_named(run, "no-texture", "blank");
}

TEST(SourceHealth, WhatASourceFoundIsReportedOnce) {
  const RenderedRun run = faulty_run(
      Sensor::rgbd,
      [](int, Frame& frame) {
        frame.warnings = {{"clock", "it stood"}};
      },
      7);
  expect_named(run, "clock", "it stood");
  EXPECT_EQ(run.warnings.at(0).frame, 7);
}

class SoundRig : public ::testing::TestWithParam<Sensor> {};
INSTANTIATE_TEST_SUITE_P(, SoundRig, kAllSensors, sensor_name);

TEST_P(SoundRig, RaisesNoAlarmAndIsNotMasked) {
  const RenderedRun run = faulty_run(GetParam(), [](int, Frame&) {});
  EXPECT_THAT(codes_of(run), IsEmpty());
  double masked = 0;
  for (const TrackedFrame& frame : run.returned) masked += frame.masked_share;
  EXPECT_LT(masked / run.visible(), 0.01);
}

}  // namespace
}  // namespace holdfast::testing
