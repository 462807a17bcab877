#include <gmock/gmock.h>

#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

template <class Action>
void expect_refusal(const Action& action, const std::string& words) {
  EXPECT_THAT(action, ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(words)));
}

struct LeftHalf : Segmenter {
  void segment(const SegmenterInput& /*input*/, cv::Mat& mask) override {
    mask.colRange(0, mask.cols / 2) = 255;
  }
};

class Api : public ::testing::Test {
 protected:
  Rig rig_ = sim::make_rig(Sensor::rgbd);
  sim::Renderer renderer_{sim::room_scene(), rig_};
};

}  // namespace

TEST_F(Api, ABadFrameIsNamedAndIgnored) {
  Slam slam(rig_);
  const Frame first = renderer_.render(0).frame;
  slam.track(first);
  expect_refusal([&] { slam.track(first); }, "not after");
  expect_refusal(
      [&] { slam.track({.time = 1, .image = cv::Mat(10, 20, CV_8UC1), .name = "tiny"}); },
      "frame tiny: the image is 20x10, but the camera is calibrated for 320x240");
  expect_refusal(
      [&] { slam.track({.time = 1, .image = first.image, .depth = cv::Mat(240, 320, CV_16UC1)}); },
      "float metres");
  expect_refusal([&] { slam.track({.time = std::nan(""), .image = first.image}); }, "finite");
  EXPECT_EQ(slam.track(renderer_.render(1).frame).state, TrackingState::tracking);
  EXPECT_EQ(slam.finish().frames.size(), 2);
  EXPECT_THROW(slam.track(renderer_.render(2).frame), std::logic_error);
}

TEST_F(Api, BadOptionsAreRefused) {
  expect_refusal([&] { Slam(rig_, {.max_fragments = 0}); }, "max_fragments");
  expect_refusal([&] { Slam(rig_, {.thresholds = {{"orb.cout", 5}}}); }, "orb.cout");
  expect_refusal([&] { Slam(rig_, {.thresholds = {{"orb.cell_px", 0}}}); }, "orb.cell_px");
  expect_refusal([&] { Slam(rig_, {.thresholds = {{"orb.count", 2.5}}}); }, "whole number");
  EXPECT_NO_THROW(Slam(rig_, {.thresholds = default_thresholds()}));
}

TEST_F(Api, ARetiredThresholdIsAcceptedWithANotice) {
  Slam slam(rig_, {.thresholds = {{"revisit.max_drift", 0.25}}});
  slam.track(renderer_.render(0).frame);
  EXPECT_THAT(slam.finish().notices,
              ::testing::ElementsAre(::testing::HasSubstr("revisit.max_drift is retired")));
  EXPECT_FALSE(default_thresholds().contains("revisit.max_drift"));
}

TEST_F(Api, NoFeatureLiesInTheDilatedMask) {
  Slam slam(rig_, {.dilate = 12}, std::make_shared<LeftHalf>());
  for (int i = 0; i < 20; ++i) {
    const TrackedFrame tracked = slam.track(renderer_.render(i).frame);
    EXPECT_NEAR(tracked.masked_share, 0.5, 0.02);
    EXPECT_GT(tracked.features.size(), 50);
    for (const Eigen::Vector2f& pixel : tracked.features) EXPECT_GE(pixel.x(), 171.5);
  }
}

TEST_F(Api, TheCallerMayReuseItsBuffers) {
  Slam fresh(rig_);
  Slam reusing(rig_);
  Frame buffer;
  for (int i = 0; i < 20; ++i) {
    const Frame frame = renderer_.render(i).frame;
    fresh.track(frame);
    buffer.time = frame.time;
    frame.image.copyTo(buffer.image);
    frame.depth.copyTo(buffer.depth);
    reusing.track(buffer);
    buffer.image = cv::Scalar::all(0);
    buffer.depth = 1;
  }
  EXPECT_EQ(fresh.finish().frames.back().world_from_camera.value().matrix(),
            reusing.finish().frames.back().world_from_camera.value().matrix());
}

TEST(TinyImages, AreLostRatherThanFatal) {
  for (const int side : {1, 3, 40}) {
    Slam slam({Sensor::rgbd, {LensModel::pinhole, side, side, 50, 50, side / 2.0, side / 2.0}},
              {.segment = "none"});
    const Frame frame{.image = cv::Mat(side, side, CV_8UC1, 9),
                      .depth = cv::Mat(side, side, CV_32FC1, 1.0)};
    EXPECT_EQ(slam.track(frame).reason, "nothing to see");
    EXPECT_EQ(slam.finish().main_fragment, -1);
  }
}

}  // namespace holdfast::testing
