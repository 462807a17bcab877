#include <atomic>
#include <thread>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "rendered_run.hpp"

namespace holdfast::testing {
namespace {

sim::Scene flight_scene(double seconds, double degrees_per_second = 0,
                        std::vector<sim::Spell> covered = {}) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::flight(seconds, degrees_per_second);
  scene.covered = std::move(covered);
  return scene;
}

RunSetup setup_with_imu(Sensor sensor, const sim::Scene& scene) {
  RunSetup setup = setup_for(sensor);
  setup.render.fps = 20;
  setup.rig.imu = sim::make_imu();
  setup.imu = sim::imu_samples(scene.camera, setup.rig.imu);
  return setup;
}

// The most by which a step of the odometry differs from the true one, once it is in metres.
double worst_metric_step(const RenderedRun& run) {
  double worst = 0;
  for (std::size_t i = 1; i < run.returned.size(); ++i) {
    if (!run.returned[i - 1].metric) continue;
    const Pose step = run.returned[i - 1].odom_from_camera.value().inverse() *
                      run.returned[i].odom_from_camera.value();
    worst = std::max(
        worst,
        (step.translation() - (run.truth[i - 1].inverse() * run.truth[i]).translation()).norm());
  }
  return worst;
}

double up_error(const RenderedRun& run) {
  const Pose truth_from_map =
      run.truth.back() * run.frames.back().world_from_camera.value().inverse();
  return angle_between(truth_from_map.linear() * run.up.value(), Eigen::Vector3d::UnitZ());
}

class ImuTest : public ::testing::TestWithParam<Sensor> {};

TEST_P(ImuTest, AFastFlightIsMetricLevelAndNoWorseThanWithout) {
  const sim::Scene scene = flight_scene(6);
  RunSetup setup = setup_with_imu(GetParam(), scene);
  const RenderedRun run(scene, setup);
  setup.imu.clear();
  const RenderedRun plain(scene, setup);

  EXPECT_TRUE(run.warnings.empty());
  EXPECT_EQ(run.tracked(), plain.tracked());
  EXPECT_LT(run.error(), 1.05 * plain.error());
  EXPECT_TRUE(run.metric);
  EXPECT_NEAR(run.fit(run.main_fragment).scale, 1, 0.015);
  EXPECT_LT(up_error(run), radians(1));
  EXPECT_TRUE(run.returned[60].metric);
  EXPECT_EQ(run.returned[10].metric, GetParam() != Sensor::mono);
  EXPECT_LT(worst_metric_step(run), 0.02);
  EXPECT_LT(angle_between(run.truth.back().linear() * run.returned.back().up.value(),
                          Eigen::Vector3d::UnitZ()),
            radians(1));
  EXPECT_EQ(plain.metric, GetParam() != Sensor::mono);
  EXPECT_FALSE(plain.up);
}

// While the lens is covered it turns to walls that it has not seen, and later comes round again.
TEST_P(ImuTest, TheSameFragmentGoesOnAfterTheLensWasCovered) {
  const sim::Scene scene = flight_scene(12, 40, {{4, 6.5}});
  const RenderedRun run(scene, setup_with_imu(GetParam(), scene));
  EXPECT_EQ(run.count(Event::Kind::fragment_started), 1);
  EXPECT_EQ(run.tracked(), run.visible());
  for (std::size_t i = 0; i < run.covered.size(); ++i) {
    if (!run.covered[i]) continue;
    EXPECT_EQ(run.returned[i].reason, "inertial");
    EXPECT_FALSE(run.returned[i].world_from_camera);
    EXPECT_FALSE(run.frames[i].world_from_camera);
  }
  EXPECT_LT(worst_metric_step(run), 0.025);
  EXPECT_LT(run.as_odometry().fit(0, 3).error, 0.15);
  EXPECT_LT(run.error(), 0.02);
  EXPECT_NEAR(run.fit(run.main_fragment).scale, 1, 0.02);
  EXPECT_TRUE(run.warnings.empty());
}

TEST_P(ImuTest, AFlippedAxisIsNamedAndCostsNothing) {
  const sim::Scene scene = flight_scene(6);
  RunSetup setup = setup_with_imu(GetParam(), scene);
  for (ImuSample& sample : setup.imu) {
    sample.angular_velocity.x() *= -1;
    sample.acceleration.x() *= -1;
  }
  const RenderedRun run(scene, setup);
  setup.imu.clear();
  const RenderedRun plain(scene, setup);
  ASSERT_FALSE(run.warnings.empty());
  EXPECT_EQ(run.warnings.front().code, "imu");
  EXPECT_EQ(run.tracked(), plain.tracked());
  EXPECT_LT(run.error(), 1.05 * plain.error());
  EXPECT_EQ(run.metric, plain.metric);
  EXPECT_FALSE(run.up);
}

INSTANTIATE_TEST_SUITE_P(Sensors, ImuTest, kAllSensors, sensor_name);

TEST(ImuRunTest, TheScaleArrivesWithoutAJump) {
  const sim::Scene scene = flight_scene(4);
  const RenderedRun run(scene, setup_with_imu(Sensor::mono, scene));
  ASSERT_TRUE(run.returned.back().metric);
  for (std::size_t i = 10; i < run.returned.size(); ++i) {
    const double step = (run.returned[i].odom_from_camera.value().translation() -
                         run.returned[i - 1].odom_from_camera.value().translation())
                            .norm();
    EXPECT_LT(step, (run.truth[i].translation() - run.truth[i - 1].translation()).norm() + 0.015)
        << i;
    EXPECT_FALSE(run.returned[i].guessed);
  }
}

TEST(ImuRunTest, PosesAreNearToMetresBeforeThatIsSure) {
  const sim::Scene scene = flight_scene(3);
  const RenderedRun run(scene, setup_with_imu(Sensor::mono, scene));
  for (std::size_t i = 30; i < run.returned.size(); i += 5) {
    const auto travel = [](const Pose& from, const Pose& to) {
      return (to.translation() - from.translation()).norm();
    };
    EXPECT_NEAR(travel(run.returned[i - 5].world_from_camera.value(),
                       run.returned[i].world_from_camera.value()) /
                    travel(run.truth[i - 5], run.truth[i]),
                1, 0.15)
        << i;
  }
}

// With no bridge allowed, the new view after the cover starts a fragment of its own.
TEST(ImuRunTest, ANewFragmentStartsWhereTheImuHasCarriedThePose) {
  const sim::Scene scene = flight_scene(7.5, 40, {{4, 6.5}});
  RunSetup setup = setup_with_imu(Sensor::rgbd, scene);
  setup.options.thresholds = {{"imu.max_bridge_sigma", 0}};
  const RenderedRun run(scene, setup);
  ASSERT_EQ(run.returned.back().fragment, 1);
  const Pose truth = run.truth.front().inverse() * run.truth.back();
  const Twist error = log_pose(truth.inverse() * run.returned.back().world_from_camera.value());
  EXPECT_LT(error.head<3>().norm(), 0.15);
  EXPECT_LT(error.tail<3>().norm(), radians(1));
}

TEST(ImuRunTest, AMissingMountingAndALateClockAreFoundAndSaid) {
  const sim::Scene scene = flight_scene(6);
  RunSetup setup = setup_with_imu(Sensor::mono, scene);
  setup.believed_rig = sim::make_rig(Sensor::mono);
  setup.rig.imu.time_offset = 0.08;
  setup.imu = sim::imu_samples(scene.camera, setup.rig.imu);
  const RenderedRun run(scene, setup);
  EXPECT_NEAR(run.fit(run.main_fragment).scale, 1, 0.02);
  EXPECT_NEAR(run.rig.imu.time_offset, 0.08, 0.002);
  EXPECT_LT(log_rotation(run.rig.imu.camera_from_imu.value().linear().transpose() *
                         setup.rig.imu.camera_from_imu.value().linear())
                .norm(),
            radians(0.5));
  EXPECT_NE(run.notices.at(0).find("mounting was found"), std::string::npos);
}

TEST(ImuRunTest, ASingleCameraAtASteadySpeedClaimsNoMetres) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = {{{0, {-1, -1.5, 1.3}, 0, -0.2}, {5, {-1, 1.5, 1.3}, 0, -0.2}}};
  const RenderedRun run(scene, setup_with_imu(Sensor::mono, scene));
  EXPECT_FALSE(run.metric);
  EXPECT_TRUE(std::ranges::none_of(run.returned, &TrackedFrame::metric));
  EXPECT_LT(up_error(run), radians(1.5));
  EXPECT_TRUE(run.warnings.empty());
}

TEST(ImuRunTest, StandingForAMinuteStaysStill) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = {{{0, {-1, 0, 1.3}, 0, -0.2}, {60, {-1, 0, 1.3}, 0, -0.2}}};
  scene.covered = {{30, 55}};
  RunSetup setup = setup_with_imu(Sensor::rgbd, scene);
  setup.render.fps = 4;
  const RenderedRun run(scene, setup);
  for (const TrackedFrame& frame : run.returned) {
    EXPECT_LT(frame.odom_from_camera.value().translation().norm(), 0.03) << frame.time;
  }
  EXPECT_LT(up_error(run), radians(1));
}

// A wall of crates stands long enough to be trusted, and is then pulled away across the view.
TEST(ImuRunTest, TheImuOutvotesAMoverThatFillsMostOfTheView) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(7);
  scene.movers = {
      {{{.centre = {0, 0, 1.2}, .size = {0.1, 1.5, 2.4}, .pattern = 5}},
       {{{0, {0.6, 0, 0}}, {5, {0.6, 0, 0}}, {5.1, {0.6, 0.03, 0}}, {7, {0.6, 1.2, 0}}}}}};
  RunSetup setup = setup_with_imu(Sensor::stereo, scene);
  const RenderedRun run(scene, setup);
  setup.imu.clear();
  EXPECT_GT(RenderedRun(scene, setup).as_odometry().error(), 0.05);
  EXPECT_LT(run.as_odometry().error(), 0.02);
}

// The reverse: a knock that only the accelerometer feels must not outvote a still world.
TEST(ImuRunTest, AGlitchOfAProvenImuCostsNothing) {
  const sim::Scene scene = flight_scene(6);
  for (const double jolt : {5, 40}) {
    RunSetup setup = setup_with_imu(Sensor::mono, scene);
    for (ImuSample& sample : setup.imu) {
      if (sample.time > 4 && sample.time < 4.1) sample.acceleration.x() += jolt;
    }
    const RenderedRun run(scene, setup);
    EXPECT_EQ(run.tracked(), run.visible());
    EXPECT_LT(run.error(), 0.005) << jolt;
    EXPECT_LT(run.as_odometry().fit(0, 3).error, 0.02) << jolt;
    EXPECT_NEAR(run.fit(run.main_fragment).scale, 1, 0.02) << jolt;
  }
}

TEST(ImuRunTest, SamplesMayComeFromAnotherThread) {
  const sim::Scene scene = flight_scene(3);
  const RunSetup setup = setup_with_imu(Sensor::rgbd, scene);
  sim::Renderer renderer(scene, setup.rig, setup.render);
  Slam slam(setup.rig, setup.options);
  std::atomic<double> sent = 0;
  std::atomic<double> wanted = 0;
  const std::jthread driver([&] {
    for (const ImuSample& sample : setup.imu) {
      while (sample.time > wanted + 0.2) std::this_thread::sleep_for(std::chrono::milliseconds(1));
      slam.add_imu(sample);
      sent = sample.time;
    }
    sent = 1e9;
  });
  TrackedFrame last;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    wanted = renderer.time(i);
    while (sent < wanted) std::this_thread::yield();
    last = slam.track(renderer.render(i).frame);
  }
  const Pose truth = renderer.world_from_camera(renderer.frame_count() - 1);
  EXPECT_LT(angle_between(truth.linear() * last.up.value(), Eigen::Vector3d::UnitZ()),
            radians(1.5));
  EXPECT_TRUE(slam.finish().warnings.empty());
}

}  // namespace
}  // namespace holdfast::testing
