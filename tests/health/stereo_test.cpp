#include <deque>

#include "health/faulty_run.hpp"

namespace holdfast::testing {
namespace {

RenderedRun with_rows_apart(double pixels, int first) {
  return faulty_run(
      Sensor::stereo,
      [=](int, Frame& frame) {
        frame.right = warped(frame.right, 1, {0, pixels});
      },
      first);
}

TEST(StereoHealth, RowsHalfAPixelApartAreNoFault) {
  EXPECT_THAT(codes_of(with_rows_apart(0.5, 0)), IsEmpty());
}

TEST(StereoHealth, AKnockIsNamedAtOnceAndCorrected) {
  const RenderedRun run = with_rows_apart(4, 20);
  expect_named(run, "stereo", "has turned");
  EXPECT_NEAR(run.warnings.at(0).frame, 21, 1);
  EXPECT_EQ(run.returned.at(run.warnings.at(0).frame).warnings.size(), 1);
  EXPECT_LT(run.error(), 0.01);
}

TEST(StereoHealth, ADisparityOffsetIsNamedOnlyWhenLarge) {
  const auto with_offset = [](double pixels) {
    return faulty_run(Sensor::stereo, [=](int, Frame& frame) {
      frame.right = warped(frame.right, 1, {pixels, 0});
    });
  };
  EXPECT_THAT(codes_of(with_offset(-0.7)), IsEmpty());
  expect_named(with_offset(-2.5), "stereo", "vertical axis");
}

TEST(StereoHealth, SwappedSidesAreExchanged) {
  const RenderedRun run =
      faulty_run(Sensor::stereo, [](int, Frame& frame) { std::swap(frame.image, frame.right); });
  expect_named(run, "stereo", "swapped");
  EXPECT_LT(run.error(), 0.01);
}

TEST(StereoHealth, GoesOnWithTheLeftImageIfTheRightIsUseless) {
  RenderedRun same =
      faulty_run(Sensor::stereo, [](int, Frame& frame) { frame.right = frame.image; });
  expect_named(same, "stereo", "are the same");
  same.rig.sensor = Sensor::mono;
  EXPECT_EQ(same.tracked(), same.visible());
  EXPECT_LT(same.error(), 0.01);

  const RenderedRun covered = faulty_run(
      Sensor::stereo, [](int, Frame& frame) { frame.right = 0; }, 20);
  expect_named(covered, "stereo", "shows nothing");
  EXPECT_LT(covered.error(), 0.01);
}

TEST(StereoHealth, SidesOutOfStepAreNamed) {
  std::deque<cv::Mat> late;
  const RenderedRun run = faulty_run(Sensor::stereo, [&](int, Frame& frame) {
    late.push_back(frame.right.clone());
    frame.right = late.front();
    if (late.size() > 2) late.pop_front();
  });
  ASSERT_FALSE(run.warnings.empty());
  EXPECT_THAT(codes_of(run), ::testing::Each("stereo"));
  EXPECT_THAT(run.warnings,
              ::testing::Contains(::testing::Field(&Diagnosis::message, HasSubstr("out of step"))));
}

TEST(StereoHealth, TwoViewsInOneImageAreFatalButTwoScenesAreNot) {
  sim::Renderer renderer(wandering(), sim::make_rig(Sensor::stereo));
  const auto warnings_for = [&](const cv::Mat& right_half) {
    Frame frame;
    cv::hconcat(renderer.render(0).frame.image, right_half, frame.image);
    return Slam({Sensor::mono, {LensModel::pinhole, 640, 240, 450, 450, 320, 120}}, {})
        .track(frame)
        .warnings;
  };
  const std::vector<Diagnosis> warnings = warnings_for(renderer.render(0).frame.right);
  ASSERT_EQ(warnings.size(), 1);
  EXPECT_THAT(warnings[0].message, HasSubstr("side by side"));
  EXPECT_TRUE(warnings[0].fatal);
  EXPECT_THAT(warnings_for(renderer.render(119).frame.right), IsEmpty());
}

}  // namespace
}  // namespace holdfast::testing
