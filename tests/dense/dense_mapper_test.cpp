#include "holdfast/scene/dense/dense_mapper.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <holdfast/error.hpp>
#include <opencv2/imgproc.hpp>
#include <thread>

#include "dense/cloud_checks.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/slam/thread_executor.hpp"

namespace holdfast {
namespace {

constexpr double kVoxel = 0.02;

// Feeds a mapper with rendered frames, at poses that a test may change at any time.
struct Mapping {
  Mapping(sim::Scene scene, const Rig& rig, const Options& options = {},
          const DenseThresholds& thresholds = {})
      : renderer(std::move(scene), rig, {.fps = 5}),
        mapper(
            rig, options, thresholds,
            [this](int frame) {
              ++locate_calls;
              return places.at(frame);
            },
            options.threads == 1 ? serial_executor() : thread_executor()) {
    for (int i = 0; i < renderer.frame_count(); ++i) {
      places.emplace_back(FramePlace{0, renderer.world_from_camera(i)});
    }
  }

  void feed(int end, const std::function<void(int, sim::RenderedFrame&)>& edit = nullptr) {
    for (; next < end; ++next) {
      sim::RenderedFrame rendered = renderer.render(next);
      rendered.frame.time *= 1.01;  // clear of the interval between looks
      if (edit) edit(next, rendered);
      mapper.offer(next, rendered.frame, rendered.frame.mask);
    }
  }

  DenseCloud finish(const std::function<void(int, sim::RenderedFrame&)>& edit = nullptr) {
    feed(renderer.frame_count(), edit);
    return mapper.build(0);
  }

  [[nodiscard]] double accuracy(const DenseCloud& cloud, double within = kVoxel) const {
    return share_on_fixtures(cloud, renderer.scene(), within);
  }

  [[nodiscard]] double coverage(const DenseCloud& cloud, std::initializer_list<int> frames) const {
    std::vector<int> at_full_rate;
    for (const int frame : frames) at_full_rate.push_back(frame * 6);
    return completeness(cloud, renderer.scene(), renderer.rig(), at_full_rate);
  }

  sim::Renderer renderer;
  std::vector<std::optional<FramePlace>> places;
  std::size_t locate_calls = 0;
  DenseMapper mapper;
  int next = 0;
};

Rig small_rig() { return sim::make_rig(Sensor::rgbd, 200); }

TEST(DenseMapper, MapsARoomWithinAVoxelThroughEveryLens) {
  for (const LensModel model : {LensModel::pinhole, LensModel::fisheye}) {
    Mapping mapping(sim::room_scene(0.4), sim::make_distorted_rig(Sensor::rgbd, model));
    const DenseCloud cloud = mapping.finish();
    EXPECT_GT(mapping.accuracy(cloud), 0.99);
    EXPECT_GT(mapping.coverage(cloud, {4, 8, 11}), 0.95);
  }
}

TEST(DenseMapper, ColoursPointsAsTheFrameThatSawThem) {
  Mapping mapping(sim::room_scene(0.1), small_rig());
  const DenseCloud cloud = mapping.finish();
  const sim::RenderedFrame view = mapping.renderer.render(1);
  double error = 0;
  int count = 0;
  for (std::size_t i = 0; i < cloud.points.size(); ++i) {
    if (cloud.seen_from[i] != 1) continue;
    const Eigen::Vector2d pixel = small_rig().camera.project(
        view.world_from_camera.inverse() * cloud.points[i].position.cast<double>());
    cv::Mat bgr;
    cv::getRectSubPix(view.frame.image, {1, 1}, cv::Point2d(pixel.x(), pixel.y()), bgr);
    error += std::abs(bgr.at<cv::Vec3b>(0)[2] - cloud.points[i].rgb[0]);
    ++count;
  }
  ASSERT_GT(count, 100);
  EXPECT_LT(error / count, 10);
}

TEST(DenseMapper, MapsFromUnrectifiedStereo) {
  Mapping mapping(sim::room_scene(0.3),
                  sim::make_distorted_rig(Sensor::stereo, LensModel::pinhole));
  const DenseCloud cloud = mapping.finish();
  EXPECT_GT(mapping.accuracy(cloud, 0.08), 0.95);  // a third of a pixel of disparity at 2.7 m
  EXPECT_GT(mapping.coverage(cloud, {4, 7}), 0.8);
}

TEST(DenseMapper, RefusesMonoAndPointsToTheSparseMap) {
  EXPECT_THAT([] { DenseMapper(sim::make_rig(Sensor::mono), {}, {}, nullptr); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("sparse.ply")));
}

TEST(DenseMapper, AWallIsOneWallOnceDriftIsCorrected) {
  Mapping mapping(sim::room_scene(1.25), small_rig());
  const auto truth = mapping.places;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const auto drift = static_cast<double>(i);
    mapping.places[i]->world_from_camera.pretranslate(Eigen::Vector3d(0.006 * drift, 0, 0));
    mapping.places[i]->world_from_camera.prerotate(
        Eigen::AngleAxisd(0.002 * drift, Eigen::Vector3d::UnitZ()));
  }
  EXPECT_LT(mapping.accuracy(mapping.finish()), 0.6);
  mapping.places = truth;
  const DenseCloud cloud = mapping.mapper.build(0);
  EXPECT_GT(mapping.accuracy(cloud), 0.99);
  EXPECT_GT(mapping.coverage(cloud, {0, 10, 20, 30}), 0.95);
}

TEST(DenseMapper, TakesInAFusedFragmentAndForgetsACulledOne) {
  Mapping mapping(sim::room_scene(0.75), small_rig());
  const auto truth = mapping.places;
  for (int i = 15; i < 30; ++i) {
    mapping.places[i] =
        FramePlace{1, truth[15]->world_from_camera.inverse() * truth[i]->world_from_camera};
  }
  mapping.feed(29);
  EXPECT_LT(mapping.coverage(mapping.mapper.build(0), {25}), 0.05);
  mapping.places = truth;
  EXPECT_GT(mapping.coverage(mapping.mapper.build(0), {25}), 0.95);
  std::fill_n(mapping.places.begin(), 25, std::nullopt);
  std::ignore = mapping.finish();
  EXPECT_LE(mapping.mapper.view_count(), 5);
}

TEST(DenseMapper, UnmaskedMoversLeaveNoTrailAndNoHole) {
  for (const sim::Scene& scene : {sim::crossing_scene(), sim::leaving_scene()}) {
    Mapping mapping(scene, small_rig());
    const DenseCloud cloud = mapping.finish();
    EXPECT_GT(mapping.accuracy(cloud, 0.1), 0.998);
    EXPECT_GT(mapping.coverage(cloud, {5}), 0.95);
  }
}

TEST(DenseMapper, AMaskedFigureStaysOutThoughItNeverMovesAndIsSometimesMissed) {
  sim::Scene scene = sim::leaving_scene();
  scene.movers[0].path.waypoints.resize(1);
  Mapping unmasked(scene, small_rig());
  EXPECT_LT(unmasked.accuracy(unmasked.finish(), 0.1), 0.98);
  Mapping masked(scene, small_rig());
  const DenseCloud cloud = masked.finish([](int index, sim::RenderedFrame& rendered) {
    if (index % 4 != 3) rendered.frame.mask = rendered.movable;
  });
  EXPECT_GT(masked.accuracy(cloud, 0.1), 0.999);
}

TEST(DenseMapper, DropsFlyingPixelsAndInvalidDepth) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = {{{0, {0.5, 0, 1.3}}, {1, {0.5, 0, 1.3}}}};
  Mapping mapping(scene, small_rig());
  const DenseCloud cloud = mapping.finish([](int, sim::RenderedFrame& rendered) {
    cv::Mat& depth = rendered.frame.depth;
    cv::blur(depth, depth, {2, 2});
    depth.row(10) = std::numeric_limits<float>::quiet_NaN();
    depth.row(20) = std::numeric_limits<float>::infinity();
    depth.row(30) = -1;
  });
  EXPECT_EQ(mapping.accuracy(cloud, 0.1), 1);
}

TEST(DenseMapper, ViewsWithALittleTooMuchDepthDoNotEraseAWall) {
  sim::Scene scene;
  scene.fixtures = {{{3.05, 0, 0}, {0.1, 6, 6}}};
  scene.camera = {{{0}, {2}}};
  Mapping mapping(scene, small_rig());
  const DenseCloud cloud = mapping.finish([](int index, sim::RenderedFrame& rendered) {
    rendered.frame.depth = index < 3 ? 3.0 : 3.09;  // three sigmas and the pose's error make 7 cm
  });
  EXPECT_GT(std::ranges::count_if(
                cloud.points, [](const ColouredPoint& point) { return point.position.x() < 3.02; }),
            0.95 * 200 * 150 * std::pow(3 / 160.0 / kVoxel, 2));
}

TEST(DenseMapper, StopsGrowingOnceTheRoomIsKnown) {
  Mapping mapping(sim::room_scene(8), sim::make_rig(Sensor::rgbd, 120));
  mapping.feed(160);
  const std::size_t after_four_laps = mapping.mapper.view_count();
  mapping.feed(320);
  EXPECT_LT(mapping.mapper.view_count() - after_four_laps, after_four_laps / 5);
}

// Three figures walk about for ever between the camera and the far wall.
sim::Scene restless_room(int seconds) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(seconds);
  cv::RNG random(1);
  for (std::uint64_t seed = 2; seed < 5; ++seed) {
    std::vector<sim::Waypoint> route;
    for (int time = 0; time <= seconds; time += 2) {
      route.push_back({1.0 * time, {random.uniform(0., 2.5), random.uniform(-2., 2.), 0}});
    }
    scene.movers.push_back(sim::walking_figure(seed, route));
  }
  return scene;
}

TEST(DenseMapper, StopsGrowingThoughPeopleNeverStopWalking) {
  const Rig rig = sim::make_rig(Sensor::rgbd, 160);
  Mapping mapping(restless_room(240), rig);
  mapping.feed(300);
  const std::size_t after_a_minute = mapping.mapper.view_count();
  const DenseCloud cloud = mapping.finish();
  EXPECT_LE(10 * mapping.mapper.view_count(), 11 * after_a_minute);
  EXPECT_GT(mapping.accuracy(cloud, 0.1), 0.998);
  EXPECT_GT(mapping.coverage(cloud, {5, 600, 1100}), 0.95);

  Mapping unlimited(restless_room(240), rig, {}, {.max_views_per_place = 1000});
  unlimited.feed(600);
  EXPECT_GT(unlimited.mapper.view_count(), 1.5 * mapping.mapper.view_count());
}

TEST(DenseMapper, EvictsNothingAlongAHall) {
  const Rig rig = sim::make_rig(Sensor::rgbd, 120);
  Mapping limited(sim::hall_scene(20), rig);
  Mapping unlimited(sim::hall_scene(20), rig, {}, {.max_views_per_place = 1000});
  EXPECT_EQ(limited.finish().points.size(), unlimited.finish().points.size());
  EXPECT_GT(limited.mapper.view_count(), 3 * DenseThresholds{}.max_views_per_place);
}

// Looking along the hall, the scene is deep, so that a place is large and fills up.
TEST(DenseMapper, EvictionLeavesALongHallCovered) {
  sim::Scene scene = sim::hall_scene(12);
  for (sim::Waypoint& waypoint : scene.camera.waypoints) waypoint.yaw -= 1;
  const Rig rig = sim::make_rig(Sensor::rgbd, 160);
  Mapping limited(scene, rig, {}, {.max_views_per_place = 12});
  Mapping unlimited(scene, rig, {}, {.max_views_per_place = 1000});
  EXPECT_GT(limited.coverage(limited.finish(), {10, 20, 30, 40}),
            0.99 * unlimited.coverage(unlimited.finish(), {10, 20, 30, 40}));
  EXPECT_LT(limited.mapper.view_count(), unlimited.mapper.view_count());
}

TEST(DenseMapper, LocatesEachViewOnceALook) {
  Mapping mapping(sim::room_scene(0.3), small_rig());
  mapping.feed(10);
  const std::size_t views = mapping.mapper.view_count();
  mapping.locate_calls = 0;
  mapping.feed(11);
  EXPECT_EQ(mapping.locate_calls, views + 1);
}

TEST(DenseMapper, ASnapshotFollowsTheGivenPosesAndChangesNothing) {
  Mapping mapping(sim::room_scene(0.2), small_rig());
  mapping.feed(6);
  mapping.locate_calls = 0;
  const Eigen::Translation3d lift(0, 0, 10);
  DenseCloud cloud = mapping.mapper.snapshot(7, [&](int frame) {
    return FramePlace{7, lift * mapping.renderer.world_from_camera(frame)};
  });
  EXPECT_EQ(mapping.locate_calls, 0);
  for (ColouredPoint& point : cloud.points) point.position.z() -= 10;
  EXPECT_GT(mapping.accuracy(cloud), 0.99);
  EXPECT_GT(mapping.coverage(cloud, {2}), 0.95);
  EXPECT_EQ(mapping.finish().points.size(),
            Mapping(sim::room_scene(0.2), small_rig()).finish().points.size());
}

TEST(DenseMapper, ASnapshotKeepsItsViewsWhileAnotherThreadDropsThem) {
  Mapping mapping(sim::room_scene(0.3), small_rig());
  mapping.feed(6);
  const auto truth = mapping.places;
  const DenseCloud before = mapping.mapper.snapshot(0, [&](int frame) { return truth.at(frame); });
  std::atomic_flag begun;
  std::atomic_flag dropped;
  DenseCloud during;
  std::thread reader([&] {
    during = mapping.mapper.snapshot(0, [&](int frame) {
      begun.test_and_set();
      begun.notify_one();
      dropped.wait(false);
      return truth.at(frame);
    });
  });
  begun.wait(false);
  std::fill_n(mapping.places.begin(), 6, std::nullopt);
  mapping.feed(8);
  EXPECT_EQ(mapping.mapper.view_count(), 1);
  dropped.test_and_set();
  dropped.notify_one();
  mapping.feed(12);
  reader.join();
  EXPECT_GT(before.points.size(), 1000);
  EXPECT_EQ(during.points.size(), before.points.size());
}

TEST(DenseMapper, CoarsensAMapThatWouldBeTooLargeAndSaysSo) {
  const std::size_t full = Mapping(sim::room_scene(0.1), small_rig()).finish().points.size();
  const double limit = 0.9 * static_cast<double>(full);
  Mapping mapping(sim::room_scene(0.1), small_rig(), {}, {.max_voxels = limit / 1e6});
  mapping.feed(4);
  Results results{.main_fragment = 0};
  mapping.mapper.add_map_to(results);
  EXPECT_EQ(results.dense.voxel, 2 * kVoxel);
  EXPECT_LE(results.dense.points.size(), limit);
  EXPECT_GT(mapping.accuracy(results.dense), 0.95);
  EXPECT_THAT(results.notices, testing::ElementsAre(testing::HasSubstr("0.04 m voxels")));
}

TEST(DenseMapper, GivesTheSameCloudOnAnyNumberOfThreads) {
  const DenseCloud one = Mapping(sim::room_scene(0.2), small_rig(), {.threads = 1}).finish();
  const DenseCloud many = Mapping(sim::room_scene(0.2), small_rig(), {.threads = 4}).finish();
  ASSERT_GT(one.points.size(), 1000);
  EXPECT_TRUE(std::ranges::equal(one.points, many.points, [](const auto& a, const auto& b) {
    return a.position == b.position && a.rgb == b.rgb;
  }));
}

}  // namespace
}  // namespace holdfast
