#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "segmentation/fixtures.hpp"

namespace holdfast::segmentation {
namespace {

constexpr double kFps = 15;

/// Sums over frames, so that a sliver at the edge of one frame weighs no more than it should.
struct Tally {
  double both = 0;
  double masked = 0;
  double truth = 0;
  double pixels = 0;

  [[nodiscard]] double iou() const { return both / (masked + truth - both); }
  [[nodiscard]] double masked_share() const { return masked / pixels; }
};

class MotionSegmenterTest : public SegmenterTest {
 protected:
  MotionSegmenterTest() { rig = sim::make_rig(Sensor::rgbd, 160); }

  void film(const sim::Scene& scene, double depth_noise = 0.001) {
    renderer_.emplace(scene, rig, sim::RenderOptions{.fps = kFps, .depth_noise = depth_noise});
    next_ = 0;
    start();
  }

  /// Segments the frames before `time` with their true poses, and scores them against the movers.
  Tally until(double time) {
    Tally tally;
    for (; next_ < renderer_->frame_count() && renderer_->time(next_) < time; ++next_) {
      sim::RenderedFrame shot = renderer_->render(next_);
      alter(shot);
      const cv::Mat mask = segment(
          shot.frame, lost ? std::nullopt : std::optional(shot.world_from_camera), world_id);
      tally.both += cv::countNonZero(mask & shot.movable);
      tally.masked += cv::countNonZero(mask);
      tally.truth += cv::countNonZero(shot.movable);
      tally.pixels += static_cast<double>(mask.total());
    }
    return tally;
  }

  Tally between(double from, double to) {
    until(from);
    return until(to);
  }

  /// A room with one figure that walks this route.
  static sim::Scene room_with(std::vector<sim::Waypoint> route, double seconds) {
    sim::Scene scene = sim::furnished_room();
    scene.camera = sim::sway(seconds);
    scene.movers = {sim::walking_figure(1, std::move(route))};
    return scene;
  }

  std::function<void(sim::RenderedFrame&)> alter = [](sim::RenderedFrame&) {};
  bool lost = false;
  int world_id = 0;

 private:
  std::optional<sim::Renderer> renderer_;
  int next_ = 0;
};

TEST_F(MotionSegmenterTest, FindsFiguresThatCrossThroughAnyLens) {
  for (const LensModel lens : {LensModel::pinhole, LensModel::fisheye}) {
    rig = sim::make_distorted_rig(Sensor::rgbd, lens, 160);
    film(sim::crossing_scene());
    EXPECT_GT(until(4).iou(), 0.85);
  }
}

TEST_F(MotionSegmenterTest, FindsAPanelThatCoversMostOfTheView) {
  film(sim::looming_scene());
  const Tally tally = between(1.9, 2.1);
  ASSERT_GT(tally.truth / tally.pixels, 0.65);
  EXPECT_GT(tally.iou(), 0.95);
}

TEST_F(MotionSegmenterTest, FindsAWidePanelByItsLooksWhenItIsThereFromTheStart) {
  sim::Scene scene = room_with({}, 2);
  scene.movers = {{.parts = {{.centre = {0, 0, 1.3}, .size = {0.05, 4, 2.6}}},
                   .path = {{{0, {0.5, -0.5, 0}}, {2, {0.5, 0.5, 0}}}}}};
  film(scene);
  EXPECT_GT(between(0.8, 1.5).iou(), 0.95);
}

TEST_F(MotionSegmenterTest, LeavesAFigureAloneUntilItMovesAndLeavesNoTrail) {
  film(sim::leaving_scene());
  EXPECT_EQ(until(2).masked, 0);
  EXPECT_GT(between(2.6, 3.5).iou(), 0.8);
  EXPECT_EQ(between(4.1, 5).masked, 0);
}

TEST_F(MotionSegmenterTest, FindsAPushedBoxWithoutTheFloorAndKeepsItWhilePaused) {
  film(sim::pushed_box_scene());
  EXPECT_GT(between(1.8, 3).iou(), 0.75);
  EXPECT_GT(until(4).iou(), 0.75);
}

TEST_F(MotionSegmenterTest, FindsAFigureThatWalksStraightAway) {
  film(room_with({{0, {0, 0, 0}}, {2, {2, 0, 0}}}, 2));
  EXPECT_GT(between(0.7, 1.5).iou(), 0.8);
}

TEST_F(MotionSegmenterTest, ReleasesATableAndAFloorThatAFigureTouchedAsTheyCameIntoView) {
  rig = sim::make_rig(Sensor::rgbd, 320);
  film(sim::demo_scene());
  EXPECT_LT(between(7.8, 9).masked_share(), 0.005);
  EXPECT_LT(between(11.7, 13).masked_share(), 0.005);
}

TEST_F(MotionSegmenterTest, WhatHasComeToRestIsReleasedInTheEnd) {
  thresholds.motion_memory = 2;
  thresholds.motion_hold = 0.5;
  film(room_with({{0, {1.2, 2, 0}}, {1.5, {1.2, 0, 0}}}, 5));
  EXPECT_GT(between(1.5, 2.5).iou(), 0.8);
  EXPECT_EQ(between(4.5, 5).masked, 0);
}

TEST_F(MotionSegmenterTest, KeepsMoversWhileLostButNotForEver) {
  thresholds.motion_hold = 1;
  film(sim::pushed_box_scene());
  until(2.5);
  lost = true;
  EXPECT_GT(until(3).iou(), 0.75);
  EXPECT_EQ(between(3.6, 4).masked, 0);
}

TEST_F(MotionSegmenterTest, MarksNothingInAStillRoomWhateverTheNoiseAndExposure) {
  alter = [](sim::RenderedFrame& shot) {
    shot.frame.image *= 1 + 0.4 * std::sin(5 * shot.frame.time);
  };
  for (const double noise : {0.0, 0.001, 0.01}) {
    film(sim::room_scene(), noise);
    EXPECT_LT(until(3).masked_share(), 1e-4) << noise;
  }
}

TEST_F(MotionSegmenterTest, AFlickerWithFalseDepthDoesNotSpreadOverAWall) {
  alter = [](sim::RenderedFrame& shot) {
    const double age = shot.frame.time - 1;
    if (age < 0) return;
    const int side = std::min(110, cvRound(16 * std::exp(2 * age)));
    const cv::Rect patch(80 - side / 2, 60 - side / 2, side, side);
    shot.frame.depth(patch) = 0.8;
    if (age < 0.1) shot.frame.image(patch) = cv::Scalar::all(0);
  };
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::orbit({{0, 0}, {3, 0}});
  film(scene);
  EXPECT_GT(until(1.2).masked, 0);
  EXPECT_EQ(between(1.9, 2.3).masked, 0);
}

TEST_F(MotionSegmenterTest, AJumpOfTheWorldFrameIsNotMotion) {
  film(room_with({{0, {1.2, 0, 0}}}, 2));
  until(1);
  world_id = 1;
  alter = [](sim::RenderedFrame& shot) {
    shot.world_from_camera.pretranslate(Eigen::Vector3d(-0.5, 0.3, 0));
  };
  EXPECT_EQ(until(2).masked, 0);
}

TEST_F(MotionSegmenterTest, AddsWhatAnEarlierSegmenterMissed) {
  alter = [](sim::RenderedFrame& shot) {
    shot.frame.mask = shot.movable.clone();
    shot.frame.mask.rowRange(shot.movable.rows / 2, shot.movable.rows) = 0;
  };
  film(sim::crossing_scene());
  EXPECT_GT(until(4).iou(), 0.9);
}

TEST_F(MotionSegmenterTest, MarksNothingInFramesThatLackTheirDepth) {
  alter = [](sim::RenderedFrame& shot) { shot.frame.depth.release(); };
  film(sim::crossing_scene());
  EXPECT_EQ(until(2).masked, 0);
}

using SegmenterChoice = SegmenterTest;

TEST_F(SegmenterChoice, RefusesUnknownNamesAndSenselessThresholds) {
  for (const char* names : {"people", "geometry+", "", "geometry,masks"}) {
    options.segment = names;
    EXPECT_THAT([&] { start(); }, refuses_with("choose from none, geometry")) << names;
  }
  options.segment = "geometry";
  thresholds.motion_memory = 300;
  EXPECT_THAT([&] { start(); }, refuses_with("motion_memory must be at most 100"));
}

TEST_F(SegmenterChoice, SaysWhenAnOptionHasNoEffect) {
  options.masks = folder;
  start();
  EXPECT_THAT(notices, testing::ElementsAre(testing::HasSubstr("--masks is not used")));
}

}  // namespace
}  // namespace holdfast::segmentation
