#include <opencv2/imgproc.hpp>

#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

using Kind = Event::Kind;

class Recovering : public ::testing::TestWithParam<Sensor> {};

}  // namespace

INSTANTIATE_TEST_SUITE_P(, Recovering, kAllSensors, sensor_name);

TEST_P(Recovering, RelocalisesInAKnownPlaceWithoutANewFragment) {
  const RenderedRun run(orbit_scene({{0, 0}, {3, 130}, {4, 15}, {5, 50}}, {{3, 4}}),
                        setup_for(GetParam()));
  EXPECT_EQ(run.count(Kind::fragment_started), 1);
  EXPECT_EQ(run.count(Kind::lost), 1);
  EXPECT_EQ(run.count(Kind::relocalized), 1);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
}

TEST_P(Recovering, FusesANewFragmentWhenItMeetsTheOld) {
  const RenderedRun run(orbit_scene({{0, 0}, {2.5, 90}, {3, 220}, {7, 380}}, {{2.5, 3}}),
                        setup_for(GetParam()));
  EXPECT_EQ(run.count(Kind::fragment_started), 2);
  EXPECT_EQ(run.count(Kind::fused), 1);
  EXPECT_EQ(run.main_fragment, 0);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_NEAR(run.fit(0, 0, 2.5).scale / run.fit(0, 3, 7).scale, 1, 0.02);
  EXPECT_LT(run.error(), 0.02);
}

TEST_P(Recovering, SurvivesAKidnap) {
  const RenderedRun run(orbit_scene({{0, 0}, {2, 80}, {2, 220}, {6, 380}}), setup_for(GetParam()));
  EXPECT_EQ(run.count(Kind::fused), 1);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.02);
}

TEST_P(Recovering, FusesAChain) {
  // C starts apart from A and B, runs into B, and goes on through B into A.
  const RenderedRun run(orbit_scene({{0, 0}, {1, 25}, {1.2, 120}, {2.2, 145}, {2.4, 250}, {8, 10}},
                                    {{1, 1.2}, {2.2, 2.4}}),
                        setup_for(GetParam()));
  EXPECT_EQ(run.count(Kind::fragment_started), 3);
  EXPECT_EQ(run.count(Kind::fused), 2);
  EXPECT_EQ(run.in_fragment(0), run.visible());
  EXPECT_LT(run.error(), 0.02);
}

TEST_P(Recovering, ClosesALoop) {
  const RenderedRun run(sim::room_scene(1.15, 6), setup_for(GetParam()));
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
  const int last = static_cast<int>(run.frames.size()) - 1;
  const auto ties_the_ends = [&](const MapPoint& point) {
    const auto [first, latest] =
        std::ranges::minmax(point.sightings, {}, &MapPoint::Sighting::frame);
    return first.frame < 15 && latest.frame > last - 30;
  };
  EXPECT_GT(std::ranges::count_if(run.points, ties_the_ends), 100);
}

TEST_P(Recovering, IsNotFooledByIdenticalLookingPlaces) {
  for (const bool with_break : {false, true}) {
    sim::Scene scene = sim::lookalike_scene();
    if (with_break) scene.covered = {{6, 11}};
    RunSetup setup = setup_for(GetParam());
    setup.render.fps = 8;
    const RenderedRun run(scene, setup);
    EXPECT_EQ(run.count(Kind::fragment_started), with_break ? 2 : 1);
    EXPECT_EQ(run.count(Kind::fused) + run.count(Kind::loop_closed) + run.count(Kind::relocalized),
              0);
    EXPECT_LT(run.error(), 0.1);
  }
}

TEST_P(Recovering, DoesNotFoldABuildingWhoseFloorsLookAlike) {
  RunSetup setup = setup_for(GetParam());
  const RenderedRun run(sim::building_scene(), setup);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.03);
  // By appearance alone, the floors are one place.
  setup.options.thresholds = {{"drift.max_loop_error", 1e6}};
  setup.options.refine = false;
  EXPECT_GT(RenderedRun(sim::building_scene(), setup).error(), 0.3);
}

TEST_P(Recovering, NoiseGetsNoPoseAndDisplacesNothing) {
  RunSetup setup = setup_for(GetParam());
  setup.options.max_fragments = 1;
  const auto is_noise = [](int i) { return i < 4 || (i >= 25 && i < 37); };
  setup.edit = [&](int i, Frame& frame) {
    if (!is_noise(i)) return true;
    cv::Mat blobs(80, 107, CV_8UC3);
    cv::RNG(i + 1).fill(blobs, cv::RNG::UNIFORM, 0, 256);
    cv::resize(blobs, frame.image, frame.image.size());
    if (!frame.depth.empty()) frame.depth = 2;
    if (!frame.right.empty()) frame.image.colRange(10, 320).copyTo(frame.right.colRange(0, 310));
    return true;
  };
  const RenderedRun run(orbit_scene({{0, 0}, {1.6, 50}, {2.5, 40}, {3.5, 70}}), setup);
  for (int i = 0; i < run.visible(); ++i) {
    EXPECT_EQ(run.frames[i].fragment, is_noise(i) ? -1 : 0) << i;
    EXPECT_FALSE(is_noise(i) &&
                 (run.returned[i].world_from_camera || run.returned[i].odom_from_camera))
        << i;
  }
  EXPECT_EQ(run.count(Kind::fragment_started), 1);
  EXPECT_EQ(run.count(Kind::fragment_culled), 0);
}

TEST(Fragments, AFirstOneThatDoesNotHoldIsForgotten) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.main = MainFragment::first;
  const RenderedRun run(orbit_scene({{0, 0}, {0.05, 1}, {0.05, 180}, {1, 200}}), setup);
  EXPECT_EQ(run.count(Kind::fragment_started), 1);
  EXPECT_FALSE(run.frames.front().world_from_camera);
  EXPECT_EQ(run.tracked(), run.visible() - 1);
}

TEST(LoopClosing, TakesOutTheDriftOfALap) {
  RunSetup setup = setup_for(Sensor::rgbd);
  Camera& believed = setup.believed_rig.emplace(setup.rig).camera;
  believed.fx = believed.fy = 1.025 * believed.fx;  // a full turn then seems degrees short
  const RenderedRun run(sim::room_scene(1.1, 6), setup);
  EXPECT_EQ(run.count(Kind::loop_closed), 1);

  const auto turn_error = [&](int frame, const Eigen::Isometry3d& first_from_frame) {
    const Eigen::Isometry3d truth = run.truth.front().inverse() * run.truth[frame];
    return Eigen::AngleAxisd((truth.inverse() * first_from_frame).linear()).angle();
  };
  const int before = run.events.back().frame - 1;
  EXPECT_GT(turn_error(before, run.frames[before].online.world_from_camera.value()), 0.03);
  EXPECT_LT(turn_error(90, run.frames[90].world_from_camera.value()), 0.005);
}

TEST(OfflineRelocalization, JoinsFragmentsAcrossABreakThatOnlyItCanBridge) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.thresholds = {{"localization.min_place_votes", 1e6},  // blinds the place index
                              {"localization.place_inliers", 1e6}};
  const RenderedRun run(orbit_scene({{0, 0}, {1, 30}, {1.7, 55}, {3, 100}}, {{1, 1.7}}), setup);
  EXPECT_EQ(run.frames.back().online.fragment, 1);
  EXPECT_EQ(run.in_fragment(0), run.visible());
  EXPECT_LT(run.error(), 0.01);
}

TEST(Fragments, ThatNeverMeetKeepTheirOwnPoses) {
  const sim::Scene scene = orbit_scene({{0, 0}, {1, 30}, {1.5, 150}, {3.5, 220}}, {{1, 1.5}});
  RunSetup setup = setup_for(Sensor::rgbd);
  const RenderedRun run(scene, setup);
  EXPECT_EQ(run.main_fragment, 1);
  EXPECT_EQ(run.in_fragment(0) + run.in_fragment(1), run.visible());
  EXPECT_LT(std::max(run.fit(0).error, run.fit(1).error), 0.005);
  setup.options.main = MainFragment::first;
  EXPECT_EQ(RenderedRun(scene, setup).main_fragment, 0);
}

TEST(Fragments, PastTheLimitLeaveMemoryButKeepTheirPoses) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.render.fps = 4;
  setup.edit = [](int i, Frame&) { return i % 28 < (i < 28 ? 8 : 4); };  // 14 bursts, 7 m apart
  const RenderedRun run(sim::hall_scene(95), setup);
  EXPECT_EQ(run.count(Kind::fragment_started), 14);
  EXPECT_EQ(run.count(Kind::fragment_culled), 4);
  EXPECT_EQ(run.main_fragment, 0);
  for (int fragment = 1; fragment < 14; ++fragment) {
    EXPECT_EQ(run.in_fragment(fragment), 4);
    EXPECT_LT(run.fit(fragment).error, 0.01);
    EXPECT_EQ(std::ranges::count(run.points, fragment, &MapPoint::fragment) > 0, fragment > 4);
  }
}

TEST(ClassicRecovery, WaitsForAKnownPlaceAndNeverLooksBack) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.recovery = Recovery::relocalize;
  const RenderedRun run(orbit_scene({{0, 0}, {2, 70}, {2, 220}, {6, 380}}), setup);
  EXPECT_EQ(run.count(Kind::fragment_started), 1);
  EXPECT_EQ(run.count(Kind::relocalized), 1);
  EXPECT_EQ(run.frames[40].online.reason, "no known place in view");
  EXPECT_FALSE(run.frames[40].world_from_camera);
  EXPECT_TRUE(run.frames.back().world_from_camera);
  EXPECT_LT(run.error(), 0.01);
}

}  // namespace holdfast::testing
