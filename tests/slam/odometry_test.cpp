#include <set>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/base/geometry/statistics.hpp"
#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

class Steering : public ::testing::TestWithParam<Sensor> {};

// The error of each measured step of the odometry, in the odometry's units.
struct Steps {
  std::vector<Twist> errors;
  std::vector<const TrackedFrame*> frames;
  double metres_per_unit;

  explicit Steps(const RenderedRun& run) {
    double travelled = 0;
    double true_travel = 0;
    std::vector<std::pair<Pose, Pose>> steps;
    for (std::size_t i = 1; i < run.returned.size(); ++i) {
      const TrackedFrame& now = run.returned[i];
      const auto& before = run.returned[i - 1].odom_from_camera;
      if (!before || !now.odom_from_camera || now.guessed) continue;
      steps.emplace_back(before->inverse() * *now.odom_from_camera,
                         run.truth[i - 1].inverse() * run.truth[i]);
      travelled += steps.back().first.translation().norm();
      true_travel += steps.back().second.translation().norm();
      frames.push_back(&now);
    }
    metres_per_unit = run.rig.sensor == Sensor::mono ? true_travel / travelled : 1;
    for (const auto& [step, truth] : steps) {
      errors.push_back(log_pose(rescaled(truth, 1 / metres_per_unit).inverse() * step));
    }
  }

  [[nodiscard]] double worst_metres() const {
    double worst = 0;
    for (const Twist& error : errors) worst = std::max(worst, error.head<3>().norm());
    return worst * metres_per_unit;
  }

  [[nodiscard]] double median_sigma_deg() const {
    std::vector<double> sigmas;
    for (const TrackedFrame* frame : frames) sigmas.push_back(frame->sigma_deg);
    return median(sigmas);
  }

  // Each axis alone, and then the whole shift and the whole turn.
  void expect_honest(const std::string& scene) const {
    for (int part = 0; part < 8; ++part) {
      std::vector<double> ratios;
      for (std::size_t i = 0; i < errors.size(); ++i) {
        ratios.push_back(part < 6 ? std::abs(errors[i][part]) /
                                        std::sqrt(frames[i]->covariance(part, part))
                         : part == 6 ? errors[i].head<3>().norm() / frames[i]->sigma_m
                                     : errors[i].tail<3>().norm() / radians(frames[i]->sigma_deg));
      }
      EXPECT_LT(quantile(ratios, 0.95), 3) << scene << ", part " << part;
      EXPECT_GT(median(ratios), 1.0 / 3) << scene << ", part " << part;
    }
  }
};

// Expects an honest covariance, and returns its median.
double honest_sigma_deg(Sensor sensor, const std::string& name, const sim::Scene& scene,
                        const sim::RenderOptions& render) {
  const RenderedRun run(scene,
                        {sim::make_rig(sensor), {.segment = "none", .refine = false}, render});
  const Steps steps(run);
  EXPECT_GT(steps.errors.size(), 0.85 * run.visible()) << name;
  steps.expect_honest(name);
  return steps.median_sigma_deg();
}

sim::Scene swaying(double seconds) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(seconds);
  return scene;
}

// Back and forth at up to 80 degrees a second, already under way at the first frame.
sim::Scene sweeping() {
  sim::Scene scene = sim::furnished_room();
  for (int i = -2; i <= 40; ++i) {
    const double t = 0.1 * i;
    scene.camera.waypoints.push_back({t,
                                      {0.3 * std::sin(1.3 * t), 0.6 * std::sin(2.1 * t), 1.3},
                                      0.45 * std::sin(3 * t),
                                      -0.12 + 0.15 * std::sin(3.7 * t)});
  }
  return scene;
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(, Steering, kAllSensors, sensor_name);

TEST_P(Steering, TheCovarianceIsHonestAndGrowsInBlurAndDarkness) {
  const sim::Scene lap = sim::room_scene(0.5);
  const double clear = honest_sigma_deg(GetParam(), "clear", lap, {.fps = 15});
  EXPECT_GT(honest_sigma_deg(GetParam(), "dark", lap, {.fps = 15, .brightness = 0.12}),
            1.3 * clear);
  EXPECT_GT(honest_sigma_deg(GetParam(), "blurred", lap, {.fps = 15, .exposure = 0.04}),
            1.3 * clear);
}

TEST_P(Steering, TheCovarianceIsHonestInAKnownViewAndAlongAHall) {
  honest_sigma_deg(GetParam(), "sway", swaying(3), {.fps = 30});
  honest_sigma_deg(GetParam(), "hall", sim::hall_scene(5), {.fps = 15});
}

TEST_P(Steering, TheCovarianceIsHonestWithARollingShutter) {
  honest_sigma_deg(GetParam(), "rolling", sweeping(), {.fps = 30, .readout = 0.025});
}

// Errors are taken from the first pose, with nothing fitted.
TEST(MapCovariance, CoversTheErrorsOfManySeededRunsWithoutMuchToSpare) {
  std::vector<double> ratios;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    const double start = 30.0 * seed;
    const RenderedRun run(orbit_scene({{0, start}, {4, start + 100}}),
                          {sim::make_rig(seed % 2 == 0 ? Sensor::rgbd : Sensor::stereo),
                           {.segment = "none", .refine = false},
                           {.fps = 10, .seed = seed}});
    for (std::size_t i = 1; i < run.returned.size(); ++i) {
      const Pose truth = run.truth.front().inverse() * run.truth[i];
      const Twist error = log_pose(truth.inverse() * run.returned[i].world_from_camera.value());
      ratios.push_back(error.head<3>().norm() / run.returned[i].map_sigma_m);
    }
    EXPECT_GT(run.returned.back().map_sigma_m, 1.5 * run.returned[1].map_sigma_m) << seed;
  }
  EXPECT_LT(quantile(ratios, 0.95), 2);
  EXPECT_GT(median(ratios), 0.2);
}

TEST_P(Steering, TheVelocityIsTheCamerasOwn) {
  const RenderedRun run(sim::room_scene(0.3), setup_for(GetParam()));
  const double scale = Steps(run).metres_per_unit;
  for (std::size_t i = 12; i + 1 < run.truth.size(); ++i) {
    const Twist truth = log_pose(run.truth[i - 1].inverse() * run.truth[i + 1]) * kFps / 2;
    EXPECT_LT((scale * run.returned[i].velocity - truth).head<3>().norm(),
              0.15 * truth.head<3>().norm());
    EXPECT_LT((run.returned[i].velocity - truth).tail<3>().norm(), 0.1 * truth.tail<3>().norm());
  }
}

TEST_P(Steering, NoBreakOrFusionMovesTheOdometryOrChangesItsScale) {
  const RenderedRun run(orbit_scene({{0, 0}, {2.5, 100}, {3, 220}, {7, 380}}, {{2.5, 3}}),
                        setup_for(GetParam()));
  ASSERT_EQ(run.count(Event::Kind::fused), 1);
  EXPECT_LT(Steps(run).worst_metres(), 0.015);
  const RenderedRun odometry = run.as_odometry();
  EXPECT_NEAR(odometry.fit(0, 0, 2.5).scale / odometry.fit(0, 3, 7).scale, 1, 0.1);

  ASSERT_EQ(std::ranges::count(run.returned, true, &TrackedFrame::guessed), 1);
  const auto resumed = std::ranges::find(run.returned, true, &TrackedFrame::guessed);
  const auto stopped =
      std::find_if(std::reverse_iterator(resumed), run.returned.rend(),
                   [](const TrackedFrame& frame) { return frame.odom_from_camera.has_value(); });
  EXPECT_TRUE(resumed->odom_from_camera.value().isApprox(stopped->odom_from_camera.value()));
  EXPECT_GT(resumed->sigma_deg, 90);
  // The new fragment's first frame lies at the last known pose, and is not reported.
  EXPECT_FALSE(
      resumed->world_from_camera.value().isApprox(stopped->world_from_camera.value(), 1e-3));
}

TEST_P(Steering, LearnsARollingShutterWhileRunning) {
  RunSetup setup = setup_for(GetParam());
  setup.options.refine = false;
  setup.render = {.fps = 30, .readout = 0.025};
  const RenderedRun run(sweeping(), setup);
  EXPECT_NEAR(run.readout_s, 0.025, 0.002);
  setup.options.thresholds = {{"calibration.readout_sigma_s", 0}};
  const double unaware = RenderedRun(sweeping(), setup).as_odometry().fit(0, 1).error;
  EXPECT_LT(run.as_odometry().fit(0, 1).error, unaware / 2);
}

TEST_P(Steering, FindsNoRollingShutterWhereThereIsNone) {
  RunSetup setup = setup_for(GetParam());
  setup.render.fps = 30;
  EXPECT_NEAR(RenderedRun(sweeping(), setup).readout_s, 0, 0.001);
}

TEST_P(Steering, AWideFisheyeUsesWhatIsBehindItsImagePlane) {
  const RunSetup setup{sim::make_wide_fisheye_rig(GetParam())};
  const RenderedRun run(orbit_scene({{0, 0}, {2, 70}}), setup);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
  const auto behind =
      std::ranges::count_if(run.returned.back().features, [&](const Eigen::Vector2f& pixel) {
        return setup.rig.camera.bearing(pixel.cast<double>()).value().z() < 0;
      });
  EXPECT_GT(behind, 20);
}

TEST_P(Steering, TracksPointsAtInfinity) {
  const RunSetup setup = setup_for(GetParam());
  sim::Scene scene = sim::horizon_scene();
  // A single camera must start on things that are near.
  for (sim::Waypoint& at : scene.camera.waypoints) at.pitch -= std::max(0.0, 0.5 - 0.25 * at.time);
  const RenderedRun run(scene, setup);
  ASSERT_GE(run.main_fragment, 0) << run.frames.back().online.reason;
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);
  const std::vector<Eigen::Vector2f>& features = run.returned.back().features;
  EXPECT_GT(std::ranges::count_if(features, [](const auto& pixel) { return pixel.y() < 100; }), 60);
  for (const MapPoint& point : run.points) ASSERT_TRUE(point.position.allFinite());
}

TEST_P(Steering, OdometryAloneKeepsOnlyItsWindow) {
  RunSetup setup = setup_for(GetParam());
  setup.options.odometry_only = true;
  const RenderedRun run(sim::room_scene(1.3, 6), setup);
  EXPECT_EQ(std::ranges::count(run.frames, true, &FrameResult::keyframe), 20);
  EXPECT_EQ(run.count(Event::Kind::loop_closed), 0);
  EXPECT_GE(run.tracked(), run.visible() - 6);
  EXPECT_LT(run.as_odometry().error(), 0.03);
}

TEST(StereoSteering, LearnsTheDisparityOffsetWhileRunning) {
  RunSetup setup = setup_for(Sensor::stereo);
  setup.believed_rig.emplace(setup.rig).right.cx += 0.5;  // 4% of the depth
  const double learning = RenderedRun(sim::hall_scene(4), setup).as_odometry().error();
  setup.options.thresholds = {{"calibration.disparity_offset_sigma", 0}};
  EXPECT_LT(learning, RenderedRun(sim::hall_scene(4), setup).as_odometry().error() / 3);
}

TEST(RgbdSteering, LearnsThatDepthLagsColourAndUsesThatInTheDark) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.render.fps = 30;
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::orbit({{0, 0}, {1, 20}, {2, 0}, {3, 20}, {4, 0}, {5, 20}, {6, 0}});
  setup.edit = [previous = cv::Mat()](int i, Frame& frame) mutable {
    std::swap(previous, frame.depth);
    if (i >= 120) frame.image = cv::Scalar::all(0);
    return i > 0;
  };
  const auto last_error = [&] {
    const RenderedRun run(scene, setup);
    const Pose last = run.truth.front() * run.frames.back().world_from_camera.value();
    return (last.translation() - run.truth.back().translation()).norm();
  };
  EXPECT_LT(last_error(), 0.01);
  setup.options.thresholds = {{"odometry.depth_lag_sigma_s", 0}};
  EXPECT_GT(last_error(), 0.02);
}

TEST(RgbdSteering, TellsSegmentersOfALargeAdjustmentButNotOfUsualOnes) {
  struct Listener final : Segmenter {
    void segment(const SegmenterInput& input, cv::Mat& /*mask*/) override {
      worlds.insert(input.world_id);
    }
    std::set<int> worlds;
  };
  const auto worlds_with = [](const Options& options) {
    sim::Renderer renderer(orbit_scene({{0, 0}, {2, 50}}), sim::make_rig(Sensor::rgbd),
                           {.fps = kFps});
    const auto listener = std::make_shared<Listener>();
    Slam slam(renderer.rig(), options, listener);
    for (int i = 0; i < renderer.frame_count(); ++i) {
      slam.track(renderer.render(i).frame);
      if (i == 0) listener->worlds.clear();  // it had no map yet
    }
    return listener->worlds.size();
  };
  EXPECT_EQ(worlds_with({}), 1);
  EXPECT_GT(worlds_with({.thresholds = {{"odometry.max_world_shift", 1e-6}}}), 2);
}

TEST(RgbdSteering, ALoopMovesTheMapsPoseAndNotTheOdometry) {
  RunSetup setup = setup_for(Sensor::rgbd);
  Camera& believed = setup.believed_rig.emplace(setup.rig).camera;
  believed.fx = believed.fy = 1.02 * believed.fx;  // a full turn then seems degrees short
  const RenderedRun run(sim::room_scene(1.3, 6), setup);
  ASSERT_EQ(run.count(Event::Kind::loop_closed), 1);
  EXPECT_LT(Steps(run).worst_metres(), 0.015);
  const TrackedFrame& last = run.returned.back();
  EXPECT_GT(
      log_pose(last.world_from_camera.value() * last.odom_from_camera.value().inverse()).norm(),
      0.03);
}

TEST(RgbdSteering, DoesNotDriftInAKnownRoom) {
  const RenderedRun run(sim::room_scene(4, 4), setup_for(Sensor::rgbd));
  EXPECT_LT(run.as_odometry().fit(0, 5).error, 0.005);
}

}  // namespace holdfast::testing
