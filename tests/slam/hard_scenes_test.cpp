#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "holdfast/base/geometry/pose.hpp"
#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

RunSetup dark_between(int first, int end) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.edit = [=](int i, Frame& frame) {
    if (i >= first && i < end) frame.image = cv::Scalar::all(4);
    return true;
  };
  return setup;
}

// The largest error of the turn since the first frame that had a pose at the time, in degrees.
double worst_turn_error(const RenderedRun& run) {
  std::optional<Eigen::Matrix3d> offset;
  double worst = 0;
  for (std::size_t i = 0; i < run.frames.size(); ++i) {
    const auto& pose = run.frames[i].world_from_camera;
    if (!pose) continue;
    const Eigen::Matrix3d now = run.truth[i].linear() * pose->linear().transpose();
    offset = offset.value_or(now);
    worst = std::max(worst, log_rotation(offset->transpose() * now).norm() / radians(1));
  }
  return worst;
}

TEST(Shape, CarriesThePoseThroughDarknessIntoNewPlaces) {
  const RenderedRun run(orbit_scene({{0, 0}, {5, 130}}), dark_between(15, 60));
  EXPECT_EQ(run.count(Event::Kind::lost), 0);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.02);
}

TEST(Shape, OfASinglePlaneLeavesTheSlideInTheCovariance) {
  sim::Scene scene{.fixtures = {{.centre = {2, 0, 0}, .size = {0.1, 12, 8}, .pattern = 5}}};
  scene.camera.waypoints = {{0, {0, 0, 0}}, {2, {0, 0.6, 0}}};
  const RenderedRun run(scene, dark_between(15, 100));
  const Twist sigmas = run.returned.at(20).covariance.diagonal().cwiseSqrt();
  EXPECT_GT(sigmas.head<2>().minCoeff(), 0.02);
  EXPECT_LT(sigmas.z(), 0.003);
  EXPECT_GT(sigmas[5], 5 * sigmas[3]);  // the roll is open too, and the tilt is not
}

TEST(Shape, JoinsFragmentsAcrossABreakAfterWhichNothingLooksTheSame) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.edit = [](int i, Frame& frame) {
    if (i >= 10) frame.image = i < 25 ? cv::Mat(frame.image * 0) : cv::Mat(~frame.image);
    return i < 15 || i >= 25;
  };
  const RenderedRun run(orbit_scene({{0, 20}, {3, 60}}), setup);
  EXPECT_EQ(run.count(Event::Kind::fused), 1);
  EXPECT_EQ(run.returned.back().fragment, 0);
  EXPECT_LT(run.error(), 0.02);
}

TEST(Turning, IsTrackedFromTheStartAndGetsDepthFromTravel) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {0, 0, 1.3}},
                            {1, {0, 0, 1.3}, 0.2},
                            {3, {0, 0, 1.3}, 2},
                            {3.3, {0, 0, 1.3}, 2},
                            {5.3, {0.9, 0.5, 1.5}, 2.1}};
  const RenderedRun run(scene, setup_for(Sensor::mono));
  EXPECT_EQ(run.count(Event::Kind::fragment_started), 1);
  EXPECT_TRUE(run.returned.at(35).odom_from_camera);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(worst_turn_error(run), 1);
  EXPECT_LT(run.error(), 0.02);
}

TEST(Turning, InMidRunKeepsTheFragment) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {0, -0.8, 1.3}},     {1.5, {0, 0, 1.3}},
                            {1.7, {0, 0, 1.3}},      {4, {0, 0, 1.3}, 2.4},
                            {4.2, {0, 0, 1.3}, 2.4}, {5.7, {0.6, 0.6, 1.3}, 2.4}};
  const RenderedRun run(scene, setup_for(Sensor::mono));
  EXPECT_EQ(run.count(Event::Kind::fragment_started), 1);
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(worst_turn_error(run), 1.5);
  EXPECT_LT(run.fit(0, 4.2).error, 0.01);
}

TEST(MonoStart, SlowTravelAmongWalkersMapsTheRoomAndNotThem) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    sim::Scene scene = sim::furnished_room(seed);
    scene.camera.waypoints = {{0, {-1, 0, 1.3}}, {2.5, {-1, 0.12, 1.32}}, {5, {-1, 0.4, 1.3}}};
    scene.movers = {sim::walking_figure(seed, {{0, {0.3, -0.5, 0}}, {5, {0.3, 2, 0}}}),
                    sim::walking_figure(seed + 5, {{0, {0.8, 0.6, 0}}, {5, {0.8, -2, 0}}})};
    RunSetup setup = setup_for(Sensor::mono);
    setup.options.segment = "geometry";
    const RenderedRun run(scene, setup);
    EXPECT_EQ(run.tracked(), run.visible()) << seed;
    EXPECT_LT(run.error(), 0.02) << seed;
  }
}

TEST(MonoStart, SucceedsOverTiles) {
  sim::Scene scene;
  for (int y = -12; y <= 14; ++y) {
    for (int z = -7; z <= 7; ++z)
      scene.fixtures.push_back(
          {.centre = {1.5, 0.3 * y, 0.3 * z}, .size = {0.1, 0.3, 0.3}, .pattern = 5});
  }
  scene.camera.waypoints = {{0, {0, 0, 0}}, {1.5, {0, 0.5, 0.2}}, {3, {0.1, 1, 0}, 0.1}};
  const RenderedRun run(scene, setup_for(Sensor::mono));
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.005);
}

class Movers : public ::testing::TestWithParam<Sensor> {};
INSTANTIATE_TEST_SUITE_P(, Movers, kAllSensors, sensor_name);

TEST_P(Movers, ABigOneDoesNotTakeThePoseWithIt) {
  const RenderedRun run(sim::looming_scene(), {sim::make_rig(GetParam()), {}, {.fps = 30}});
  EXPECT_GT(run.tracked(), 0.9 * run.visible());
  EXPECT_LT(run.error(), 0.015);
}

TEST_P(Movers, AreMaskedByGeometry) {
  const Rig rig = sim::make_rig(GetParam());
  sim::Renderer renderer(sim::crossing_scene(), rig);
  Slam slam(rig, {});
  double both = 0;
  double either = 0;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    const sim::RenderedFrame rendered = renderer.render(i);
    cv::Mat mask = slam.track(rendered.frame).mask;
    if (mask.empty()) mask = cv::Mat::zeros(rendered.moving.size(), CV_8UC1);
    both += cv::countNonZero(mask & rendered.moving);
    either += cv::countNonZero(mask | rendered.moving);
  }
  EXPECT_GT(both / either, GetParam() == Sensor::mono ? 0.4 : 0.6);
}

TEST_P(Movers, AChairThatIsMovedUnseenDoesNotMoveThePose) {
  const Eigen::Vector3d from(1, -0.5, 0);
  const Eigen::Vector3d to(1, 0.5, 0);
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(10);
  scene.covered = {{3, 3.4}};
  scene.movers = {{{{.centre = {0, 0, 0.9}, .size = {0.5, 0.6, 0.8}, .pattern = 9}},
                   {{{0, from}, {3.2, from}, {3.2, to}, {10, to}}}}};
  const RenderedRun run(scene, setup_for(GetParam()));
  EXPECT_EQ(run.tracked(), run.visible());
  EXPECT_LT(run.error(), 0.01);

  if (GetParam() != Sensor::rgbd) return;  // only depth shows that its old place is empty
  const Pose map_from_first = run.frames.at(30).world_from_camera.value();
  const auto points_at = [&](const Eigen::Vector3d& place) {
    return std::ranges::count_if(run.points, [&](const MapPoint& point) {
      const Eigen::Vector3d in_scene =
          run.truth[30] * (map_from_first.inverse() * point.position.cast<double>());
      return (in_scene - place - Eigen::Vector3d(-0.25, 0, 0.9)).norm() < 0.3;
    });
  };
  EXPECT_GT(points_at(to), 10);
  EXPECT_LT(points_at(from), points_at(to) / 3);
}

}  // namespace
}  // namespace holdfast::testing
