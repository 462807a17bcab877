#include "holdfast/estimate/health/lens.hpp"

#include "health/faulty_run.hpp"

namespace holdfast::testing {
namespace {

RenderedRun believing(double zoom, double radial = 0) {
  RunSetup setup = setup_for(Sensor::mono);
  Camera& camera = setup.believed_rig.emplace(setup.rig).camera;
  camera.fx *= zoom;
  camera.fy *= zoom;
  camera.distortion[0] = radial;
  return {wandering(), setup};
}

// Over the ten frames from the 30th.
void zoom_in(double zoom, int i, Frame& frame) {
  frame.image = warped(frame.image, std::pow(zoom, std::min(i - 29, 10) / 10.0));
}

RenderedRun zooming_to(double zoom) {
  return faulty_run(
      Sensor::mono, [=](int i, Frame& frame) { zoom_in(zoom, i, frame); }, 30);
}

TEST(LensHealth, AFocalLengthIsContradictedOnlyWhenWellOff) {
  EXPECT_THAT(codes_of(believing(1.02)), IsEmpty());
  const RenderedRun run = believing(1.15);
  expect_named(run, "calibration", "the images fit a focal length near 25");  // it is 256
}

TEST(LensHealth, DistortionIsContradictedOnlyWhenWellOff) {
  EXPECT_THAT(codes_of(believing(1, 0.02)), IsEmpty());
  expect_named(believing(1, 0.25), "calibration", "the images fit");
}

TEST(LensHealth, TheSearchFindsALensFromFarOff) {
  const Rig rig = sim::make_rig(Sensor::mono);
  sim::Renderer renderer(wandering(), rig);
  std::vector<PixelPairs> views;
  for (int i = 0; i < 100; i += 20) {
    views.push_back(match_freely(Pyramid::of(renderer.render(i).frame.image),
                                 Pyramid::of(renderer.render(i + 15).frame.image), {}));
  }
  EXPECT_FALSE(diagnose_far_lens(rig.camera, search_lens(rig.camera, views), {}));
  Camera wrong = rig.camera;
  wrong.fx = wrong.fy = 2 * rig.camera.fx;
  const LensSearch search = search_lens(wrong, views);
  EXPECT_NEAR(search.camera.fx / rig.camera.fx, 1, 0.05);
  EXPECT_TRUE(diagnose_far_lens(wrong, search, {}));
}

TEST(LensHealth, TheSearchGainsNothingOnARightLensWithStrongDistortion) {
  const Rig rig = sim::make_distorted_rig(Sensor::mono, LensModel::pinhole);
  sim::Renderer renderer(wandering(), rig);
  for (const int gap : {5, 15}) {
    std::vector<PixelPairs> views;
    for (int i = 0; i < 100; i += 20) {
      views.push_back(match_freely(Pyramid::of(renderer.render(i).frame.image),
                                   Pyramid::of(renderer.render(i + gap).frame.image), {}));
    }
    EXPECT_LT(search_lens(rig.camera, views).gain, HealthThresholds().min_search_gain) << gap;
  }
}

TEST(LensHealth, AZoomIsNamedAndUndoneButBreathingIsNot) {
  EXPECT_THAT(codes_of(zooming_to(1.01)), IsEmpty());
  const RenderedRun run = zooming_to(1.3);
  expect_named(run, "calibration", "zooming");
  EXPECT_LT(run.warnings.at(0).frame, 35);
  RunSetup unwatched = setup_for(Sensor::mono);
  unwatched.options.thresholds = {{"health.max_zoom", 10}};
  unwatched.edit = [](int i, Frame& frame) {
    if (i >= 30) zoom_in(1.3, i, frame);
    return true;
  };
  EXPECT_LT(run.error(), RenderedRun(wandering(), unwatched).error() / 2);
}

TEST(LensHealth, OnlyLensesThatCannotExistAreImpossible) {
  const auto is_impossible = [](const Camera& camera) {
    return diagnose_impossible_lens(camera).has_value();
  };
  EXPECT_FALSE(is_impossible({LensModel::pinhole, 640, 480, 500, 1000, 630, 10}));
  EXPECT_FALSE(is_impossible(sim::make_wide_fisheye_rig(Sensor::mono).camera));
  EXPECT_TRUE(is_impossible({LensModel::pinhole, 640, 480, 500, 1200, 320, 240}));
  EXPECT_TRUE(is_impossible({LensModel::pinhole, 640, 480, 500, 500, 650, 240}));
  EXPECT_TRUE(is_impossible({LensModel::pinhole, 640, 480, 50, 50, 320, 240}));
  EXPECT_TRUE(is_impossible({LensModel::pinhole, 640, 480, 500, 500, 320, 240, {-1.5}}));
}

}  // namespace
}  // namespace holdfast::testing
