#include <malloc.h>

#include <thread>

#include "holdfast/io/sim/imu.hpp"
#include "storage/visits.hpp"

namespace holdfast::testing {
namespace {

using ::testing::IsEmpty;

class EachPairTest : public Visits, public ::testing::WithParamInterface<Sensor> {};

TEST_P(EachPairTest, EverySensorAndLensLocalisesInItsMap) {
  const auto frame =
      truth_from(visit(orbit_scene({{0, 0}, {3, 90}}), setup_for(GetParam()), "", "a"));
  for (const Rig& rig : {sim::make_distorted_rig(Sensor::mono, LensModel::fisheye, 480),
                         sim::make_distorted_rig(Sensor::stereo, LensModel::pinhole),
                         sim::make_rig(Sensor::rgbd, 400)}) {
    SCOPED_TRACE(static_cast<int>(rig.sensor));
    const RenderedRun run =
        visit(orbit_scene({{0, 70}, {1.5, 25}}),
              {rig, {.segment = "none"}, {.fps = kFps, .seed = 2, .brightness = 0.5}}, "a", "");
    const Localisation found(run, frame);
    EXPECT_LE(found.first, 3);
    EXPECT_EQ(found.frames, run.visible() - found.first);
    EXPECT_LT(found.worst, 0.04);
    EXPECT_LT(found.worst_final, 0.04);
    EXPECT_EQ(run.metric, GetParam() != Sensor::mono);
    EXPECT_THAT(run.warnings, IsEmpty());
  }
}

TEST_P(EachPairTest, ARunThatStartsElsewhereJoinsTheMapWithoutAJump) {
  const auto frame =
      truth_from(visit(orbit_scene({{0, 0}, {2, 60}}), setup_for(Sensor::rgbd), "", "a"));
  // Both runs go round by 2 degrees a frame. 15 degrees from a keyframe, two thirds of the view are
  // known.
  const double last_known = 2 * kFps * read_map(path("a")).frames.back().online.time + 15;
  const RenderedRun run = visit(orbit_scene({{0, 170}, {5, 20}}), setup_for(GetParam()), "a", "");
  const Localisation found(run, frame);
  EXPECT_GT(found.first, 15);
  EXPECT_GT(170 - 2 * found.first, last_known);
  EXPECT_EQ(found.frames, run.visible() - found.first);
  EXPECT_LT(found.worst, 0.05);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(found.worst_final, 0.06);
  EXPECT_LT(run.as_odometry().error(), 0.03);
}

INSTANTIATE_TEST_SUITE_P(Sensors, EachPairTest, kAllSensors, sensor_name);

using LocalisationTest = Visits;

TEST_F(LocalisationTest, AnotherRoomGivesNoPoseAndSaysSo) {
  visit(orbit_scene({{0, 0}, {2, 60}}), setup_for(Sensor::rgbd), "", "a");
  sim::Scene other = sim::furnished_room(7);
  other.camera = sim::orbit({{0, 0}, {2, 60}});
  const RenderedRun run = visit(other, setup_for(Sensor::rgbd), "a", "b");
  EXPECT_EQ(Localisation(run, Eigen::Affine3d::Identity()).frames, 0);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_EQ(run.warnings.at(0).code, "map");
  EXPECT_EQ(map_info(path("b")).fragments.size(), 2);
}

// The same poster and furniture stand every 8 m. Only the first of them is in the map.
TEST_F(LocalisationTest, ALookAlikeGivesNoPose) {
  const auto stretch = [](double from, double to) {
    sim::Scene scene = sim::lookalike_scene();
    std::erase_if(scene.camera.waypoints,
                  [&](const sim::Waypoint& one) { return one.time < from || one.time > to; });
    for (sim::Waypoint& one : scene.camera.waypoints) one.time -= from;
    return scene;
  };
  visit(stretch(0, 7), setup_for(Sensor::rgbd), "", "a");
  for (const Sensor sensor : {Sensor::mono, Sensor::rgbd}) {
    EXPECT_EQ(Localisation(visit(stretch(10, 20), setup_for(sensor), "a", ""),
                           Eigen::Affine3d::Identity())
                  .frames,
              0);
  }
}

TEST_F(LocalisationTest, EveryFragmentIsSavedWhileLostAndIsSearched) {
  const sim::Scene broken =
      orbit_scene({{0, 0}, {2, 50}, {2.5, 180}, {4, 220}, {4.5, 220}}, {{2, 2.5}, {4, 5}});
  visit(broken, setup_for(Sensor::rgbd), "", "a");
  ASSERT_EQ(map_info(path("a")).fragments.size(), 2);
  const RenderedRun run =
      visit(orbit_scene({{0, 210}, {1, 190}}), setup_for(Sensor::mono), "a", "");
  EXPECT_TRUE(std::ranges::all_of(run.returned, &TrackedFrame::localized));
  EXPECT_EQ(run.returned.back().fragment, 1);
}

TEST_F(LocalisationTest, AStillCameraFindsTheMapWhenSomebodyLeavesAndDoesNotHop) {
  const auto frame =
      truth_from(visit(orbit_scene({{0, -30}, {2, 30}}), setup_for(Sensor::rgbd), "", "a"));
  sim::Scene scene = sim::furnished_room();
  scene.camera = {{{0, {1, 0, 1.3}, 0, -0.2}, {4, {1, 0, 1.3}, 0, -0.2}}};
  scene.movers = {{{{.centre = {0, 0, 1.2}, .size = {0.1, 0.9, 2.4}, .pattern = 5}},
                   {{{0, {1.9, 0, 0}}, {1.5, {1.9, 0, 0}}, {1.5, {1.9, 2, 0}}}}}};
  for (const Sensor sensor : {Sensor::mono, Sensor::rgbd}) {
    const RenderedRun run = visit(scene, setup_for(sensor), "a", "");
    const Localisation found(run, frame);
    EXPECT_LT(found.first, 1.5 * kFps + 6);
    EXPECT_LT(found.worst, 0.03);
    for (std::size_t i = 32; i < run.returned.size(); ++i) {
      EXPECT_LT((run.returned[i].map_from_camera.value().translation() -
                 run.returned[i - 1].map_from_camera.value().translation())
                    .norm(),
                0.006)
          << i;
    }
  }
}

TEST_F(LocalisationTest, AMapOfAnotherScaleIsNamedAndKeepsIt) {
  RunSetup wrong = setup_for(Sensor::rgbd);
  wrong.edit = [](int, Frame& frame) {
    frame.depth.convertTo(frame.depth, -1, 1.5);
    return true;
  };
  const RenderedRun first = visit(orbit_scene({{0, 0}, {2, 60}}), wrong, "", "a");
  const RenderedRun run = visit(orbit_scene({{0, 50}, {1, 20}}), setup_for(Sensor::rgbd), "a", "");
  EXPECT_EQ(run.warnings.at(0).code, "map");
  EXPECT_LT(Localisation(run, first.truth.front() * Eigen::Scaling(1 / 1.5)).worst, 0.03);
  EXPECT_NEAR(run.as_odometry().fit(0).error, 0, 0.01);
}

TEST_F(LocalisationTest, OnlyLocalisingCarriesThePoseThroughWhatTheMapLacksOnFewKeyframes) {
  const auto frame =
      truth_from(visit(orbit_scene({{0, 0}, {2, 60}}), setup_for(Sensor::rgbd), "", "a"));
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.localize_only = true;
  setup.options.thresholds["mapping.localizing_keyframes"] = 10;
  const RenderedRun run = visit(orbit_scene({{0, 30}, {8, 400}}), setup, "a", "");
  const Localisation found(run, frame);
  EXPECT_EQ(found.frames, run.visible());
  EXPECT_LT(found.worst, 0.06);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LE(std::ranges::count(run.frames, true, &FrameResult::keyframe), 10);
  EXPECT_LT((frame * run.returned.back().map_from_camera.value().translation() -
             run.truth.back().translation())
                .norm(),
            0.015);
}

TEST_F(LocalisationTest, HoursOfOnlyLocalisingTakeNoMoreMemory) {
  constexpr int kFrames = 150'000;
  const sim::Scene scene = orbit_scene({{0, 0}, {1, 20}});
  visit(scene, setup_for(Sensor::rgbd), "", "a");
  sim::Renderer renderer(scene, sim::make_rig(Sensor::rgbd), {.fps = kFps});
  Slam slam(renderer.rig(), {.live = true, .threads = 1, .map = path("a"), .localize_only = true});
  int frames = 0;
  for (; frames < renderer.frame_count(); ++frames) slam.track(renderer.render(frames).frame);
  // Frames without an image cost no time, and are logged like any other.
  const auto heap_after = [&](int last) {
    for (; frames < last; ++frames) slam.track({.time = frames / kFps});
    return mallinfo2().uordblks + mallinfo2().hblkhd;
  };
  const std::size_t early = heap_after(20'000);
  EXPECT_LT(heap_after(kFrames), early + 100'000);
  EXPECT_NEAR(slam.sparse_snapshot(100).frames.size(), 99, 1);
  const Results results = slam.finish();
  ASSERT_EQ(results.frames.size(), kFrames);
  EXPECT_TRUE(results.frames[10].world_from_camera);
  EXPECT_THAT(results.notices, ::testing::Contains(::testing::HasSubstr("is not refined")));
}

TEST_F(LocalisationTest, GravityAndScaleAreSavedAndAnImuWorksInAMapWithout) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::flight(4);
  RunSetup plain = setup_for(Sensor::mono);
  plain.render.fps = 20;
  RunSetup inertial = plain;
  inertial.rig.imu = sim::make_imu();
  inertial.imu = sim::imu_samples(scene.camera, inertial.rig.imu);
  const RenderedRun first = visit(scene, inertial, "", "metric");
  const MapInfo::Fragment saved = map_info(path("metric")).fragments.at(0);
  EXPECT_TRUE(saved.metric);
  EXPECT_EQ(saved.up.value(), first.up.value());

  const auto frame = truth_from(visit(scene, plain, "", "bare"));
  const RenderedRun run = visit(scene, inertial, "bare", "");
  EXPECT_LT(Localisation(run, frame).worst, 0.04);
  EXPECT_LT(Localisation(run, frame).worst_final, 0.04);
  EXPECT_TRUE(run.returned.back().metric);
  EXPECT_FALSE(run.metric);
}

using ExtendingTest = Visits;

TEST_F(ExtendingTest, TenVisitsKeepTheFrameAndUnderTwiceTheSize) {
  const auto lap = [](int visit_number) {
    const double from = visit_number % 2 == 0 ? 0 : 90;
    return orbit_scene({{0, from}, {2 + 0.13 * visit_number, 90 - from}});
  };
  const auto frame = truth_from(visit(lap(0), setup_for(Sensor::rgbd), "", "a"));
  const auto first_size = std::filesystem::file_size(path("a"));
  for (int i = 1; i < 10; ++i) {
    RunSetup setup = setup_for(Sensor::rgbd);
    setup.render.seed = i + 1;
    setup.render.brightness = 1 - 0.2 * (i % 3);
    EXPECT_LT(Localisation(visit(lap(i), setup, "a", "a"), frame).worst, 0.03) << i;
  }
  EXPECT_LT(std::filesystem::file_size(path("a")), 2 * first_size);
}

TEST_F(ExtendingTest, WhatHasChangedIsReplacedAndWhatIsNewIsAdded) {
  const auto with_crate = [](double y, double degrees) {
    sim::Scene scene = orbit_scene({{0, -30}, {4, degrees}});
    scene.fixtures.push_back({.centre = {2.3, y, 0.9}, .size = {0.4, 0.4, 0.5}, .pattern = 9});
    return scene;
  };
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.dense = true;
  setup.options.voxel = 0.04;
  const auto frame = truth_from(visit(with_crate(-0.4, 40), setup, "", "a"));
  visit(with_crate(0.5, 100), setup, "a", "b");
  const auto on_crate = [&](const auto& points, double y) {
    return std::ranges::count_if(points, [&](const ColouredPoint& point) {
      const Eigen::Vector3d at = frame * Eigen::Vector3d(point.position.cast<double>());
      return ((at - Eigen::Vector3d(2.3, y, 0.9)).array().abs() < Eigen::Array3d(0.24, 0.24, 0.29))
          .all();
    });
  };
  const Results before = read_map(path("a"));
  const Results after = read_map(path("b"));
  EXPECT_GT(on_crate(before.points, -0.4), 10);
  EXPECT_LT(4 * on_crate(after.points, -0.4), on_crate(before.points, -0.4));
  EXPECT_GT(on_crate(after.points, 0.5), 10);
  EXPECT_LT(10 * on_crate(after.dense.points, -0.4), on_crate(before.dense.points, -0.4));
  EXPECT_GT(on_crate(after.dense.points, 0.5), 100);
  EXPECT_EQ(map_info(path("b")).sessions.size(), 2);
  const RenderedRun third =
      visit(orbit_scene({{0, 100}, {1, 85}}), setup_for(Sensor::mono), "b", "");
  EXPECT_EQ(Localisation(third, frame).frames, third.visible());
  EXPECT_LT(Localisation(third, frame).worst, 0.03);
}

using SavingTest = Visits;

TEST_F(SavingTest, InMidRunFromAnotherThreadChangesNoPose) {
  const sim::Scene scene = orbit_scene({{0, 0}, {2, 60}});
  const RenderedRun undisturbed(scene, setup_for(Sensor::rgbd));
  sim::Renderer renderer(scene, sim::make_rig(Sensor::rgbd), {.fps = kFps});
  Slam slam(renderer.rig(), {.segment = "none"});
  EXPECT_THROW(slam.save_map(path("a")), InputError);
  std::jthread saver;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    EXPECT_EQ(slam.track(renderer.render(i).frame).world_from_camera.value().matrix(),
              undisturbed.returned[i].world_from_camera.value().matrix());
    if (i % 5 == 4) saver = std::jthread([&] { slam.save_map(path("a")); });
  }
  saver.join();
  EXPECT_GT(map_info(path("a")).keyframes, 3);
}

TEST_F(SavingTest, ALiveRunSavesEveryMinuteAndAFailedSaveCostsNoResults) {
  sim::Renderer renderer(orbit_scene({{0, 0}, {1, 20}}), sim::make_rig(Sensor::rgbd),
                         {.fps = kFps});
  Slam slam(renderer.rig(),
            {.segment = "none", .live = true, .threads = 1, .save_map = path("maps/a")});
  for (int i = 0; i < renderer.frame_count(); ++i) {
    Frame frame = renderer.render(i).frame;
    if (i >= 10) frame.time += 60;
    slam.track(frame);
    EXPECT_EQ(std::filesystem::exists(path("maps/a")), i > 10) << i;
  }
  std::filesystem::remove_all(path("maps"));
  const Results results = slam.finish();
  EXPECT_THAT(results.save_error, ::testing::HasSubstr("cannot write"));
  EXPECT_EQ(results.main_fragment, 0);
}

}  // namespace
}  // namespace holdfast::testing
