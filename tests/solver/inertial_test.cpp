#include <gtest/gtest.h>

#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/estimate/solver/pose_graph.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

// Six cameras along a flight, with true poses and the links between them, and no landmarks.
Bundle linked_flight(int free_cameras) {
  const sim::Path path = sim::flight(2);
  const ImuCalibration imu = sim::make_imu();
  const sim::ImuOptions options;
  ImuStream stream;
  for (const ImuSample& sample : sim::imu_samples(path, imu)) stream.add(sample);
  const Biases biases = (Biases() << options.gyroscope_bias, options.accelerometer_bias).finished();
  constexpr std::array kCameras{3, 4, 0, 1, 2, 5};  // the free ones are in the middle
  Bundle bundle{std::vector<MotionState>(kCameras.size()), free_cameras};
  for (int i = 0; i < std::ssize(kCameras); ++i) {
    const double time = 0.25 * (i + 1);
    bundle.cameras[kCameras[i]].camera_from_world = path.world_from_camera(time).inverse();
    if (i == 0) continue;
    bundle.inertial.add_link(kCameras[i - 1], kCameras[i],
                             std::make_shared<InertialLink>(InertialLink{
                                 0,
                                 preintegrate(stream, time - 0.25, time, biases, imu).value(),
                                 twist_of(1e-3, 1e-2),
                                 bias_walk(imu),
                                 {.camera_from_imu = imu.camera_from_imu.value()},
                                 InertialModel::Step::Constant(1e-3)}));
  }
  return bundle;
}

TEST(InertialTermsTest, TheImuAloneBringsKeyframesBack) {
  Bundle bundle = linked_flight(3);
  const std::vector<MotionState> truth = bundle.cameras;
  testing::Random random;
  for (int i = 0; i < bundle.free_cameras; ++i)
    bundle.cameras[i].camera_from_world =
        moved(truth[i].camera_from_world, random.twist(0.01, 0.003));
  bundle.inertial.prepare(bundle.cameras, {Eigen::Vector3d::UnitZ(), 1e-3});
  adjust(bundle, 30);
  for (int i = 0; i < bundle.free_cameras; ++i)
    EXPECT_LT(testing::difference(bundle.cameras[i].camera_from_world, truth[i].camera_from_world),
              0.002)
        << i;
}

TEST(InertialTermsTest, TheRightSideIsTheCostsNumericGradient) {
  constexpr double kStep = 1e-7;
  constexpr int kFree = 3;
  Bundle bundle = linked_flight(kFree);
  InertialTerms& terms = bundle.inertial;
  terms.prepare(bundle.cameras, {Eigen::Vector3d::UnitZ(), 1e-3});
  const int size = 6 * terms.blocks();
  terms.add(1e-4 * Eigen::VectorXd::LinSpaced(size, -1, 1));
  ReducedSystem system(kFree, terms.blocks());
  Eigen::VectorXd right_side = Eigen::VectorXd::Zero(6 * kFree + size);
  terms.linearize(bundle.cameras, kFree, kFree, system, right_side);
  const auto cost_at = [&](int unknown, double step) {
    Bundle other = bundle;
    if (unknown < 6 * kFree) {
      Pose& pose = other.cameras[unknown / 6].camera_from_world;
      pose = moved(pose, step * Twist::Unit(unknown % 6));
    } else {
      other.inertial.add(step * Eigen::VectorXd::Unit(size, unknown - 6 * kFree));
    }
    return other.inertial.cost(other.cameras);
  };
  for (int i = 0; i < right_side.size(); ++i) {
    EXPECT_NEAR((cost_at(i, kStep) - cost_at(i, -kStep)) / (2 * kStep), -right_side[i],
                0.1 + 1e-3 * std::abs(right_side[i]))
        << i;
  }
}

// A loop that ends too high can be closed by tilting the path, unless gravity forbids that.
TEST(PoseGraphTest, GravityKeepsTheNodesLevel) {
  constexpr int kNodes = 30;
  const auto worst_tilt = [&](const std::optional<Eigen::Vector3d>& up) {
    PoseGraph graph{.up = up};
    const Similarity step{.translation = Eigen::Vector3d::UnitX()};
    for (int i = 0; i < kNodes; ++i) {
      graph.nodes.push_back({.translation = i * step.translation});
      if (i > 0) graph.edges.push_back({i - 1, i, step, {0.01, 0.01, 0.03, 0.01}});
    }
    const Eigen::Vector3d end(kNodes - 1, 0.5, 0.5);
    graph.edges.push_back({0, kNodes - 1, {.translation = end}, {1e-3, 1e-3, 1e-3, 1e-3}});
    optimize_pose_graph(graph, true);
    EXPECT_LT((graph.nodes.back().translation - end).norm(), 0.01);
    const Eigen::Vector3d turn = log_rotation(graph.nodes[kNodes / 2].rotation);
    EXPECT_GT(turn.z(), 0.01);
    return turn.head<2>().norm();
  };
  EXPECT_GT(worst_tilt(std::nullopt), 0.015);
  EXPECT_LT(worst_tilt(Eigen::Vector3d::UnitZ()), 0.005);
}

}  // namespace
}  // namespace holdfast
