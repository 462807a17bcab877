#include "holdfast/estimate/solver/bundle.hpp"

#include <gtest/gtest.h>

#include "holdfast/estimate/solver/pose_graph.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// Each point is seen by six cameras in a row, and one in seven is at infinity;
// the last two cameras are held still.
Bundle exact_bundle(int cameras, const SensorError& error, Random& random) {
  Bundle bundle{.free_cameras = cameras - 2, .sensor_error = error};
  for (int i = 0; i < cameras; ++i) {
    const Pose pose = random.pose(0.5, 0.2);
    bundle.cameras.push_back({pose, random.twist(0.5, 0.8)});
  }
  for (int i = 0; i < 60 * cameras; ++i) {
    const HomogeneousPoint point{random.visible_point(3, 8), i % 7 == 0 ? 0.0 : 1.0};
    for (int step = 0; step < 6; ++step) {
      Bundle::View view{(i + step) % cameras, {}};
      view.measurement =
          random.measure((bundle.cameras[view.camera].camera_from_world * point).xyz);
      for (int round = 0; round < 4; ++round) {  // the displacement depends on the measurement
        const HomogeneousPoint seen = bundle.seen_at(view, point);
        view.measurement = random.measure(seen.xyz);
        view.measurement.inverse_depth = static_cast<float>(seen.inverse_depth());
        view.measurement.depth_whitening = 300;
      }
      bundle.views.push_back(view);
    }
    bundle.close_point(point);
  }
  return bundle;
}

}  // namespace

TEST(Bundle, ReturnsToTheTruthByTheDenseAndTheSparseSolver) {
  for (const int cameras : {8, 80}) {
    Random random;
    const Bundle truth = exact_bundle(cameras, {}, random);
    Bundle bundle = truth;
    for (int i = 0; i < bundle.free_cameras; ++i)
      bundle.cameras[i].camera_from_world =
          moved(bundle.cameras[i].camera_from_world, random.twist(0.01, 0.002));
    for (HomogeneousPoint& point : bundle.points) point.xyz += random.vector(0.02);
    EXPECT_LT(adjust(bundle, 15), 1e-3);
    for (int i = 0; i < cameras; ++i)
      EXPECT_LT(difference(bundle.cameras[i].camera_from_world, truth.cameras[i].camera_from_world),
                1e-5);
    EXPECT_NEAR(bundle.points.front().inverse_depth(), 0, 1e-6);
  }
}

TEST(Bundle, RecoversEveryErrorOfTheSensor) {
  Random random;
  SensorError truth{.image_height = 480};
  truth.values << 0.01, -0.008, 0.003, -0.002, 0.02, 0.002;
  Bundle bundle = exact_bundle(10, truth, random);
  bundle.sensor_error.values.setZero();
  bundle.sensor_prior.stiffness.setOnes();
  adjust(bundle, 20);
  EXPECT_LT((bundle.sensor_error.values - truth.values).norm(), 1e-5);
  EXPECT_LT(sensor_error_sigmas(bundle)[SensorError::zoom], 1e-3);
}

TEST(Bundle, HoldsErrorsWithoutStiffnessStill) {
  Random random;
  SensorError truth{.image_height = 480};
  truth.values[SensorError::radial] = 0.01;
  Bundle bundle = exact_bundle(8, truth, random);
  bundle.sensor_error.values.setZero();
  bundle.sensor_prior.stiffness[SensorError::readout] = 1;
  adjust(bundle, 5);
  EXPECT_EQ(bundle.sensor_error.values[SensorError::radial], 0);
}

TEST(PoseGraph, ClosesARingThatDriftedInScaleAndHeading) {
  constexpr int kNodes = 40;
  for (const bool free_scale : {true, false}) {
    const Similarity step{exp_rotation({0, radians(360.0 / kNodes), 0}), {0, 0, 1}, 1};
    const Similarity drift{exp_rotation({0, 0.005, 0}), {0, 0, 0}, free_scale ? 1.01 : 1};
    PoseGraph graph{.nodes = {{}}};
    std::vector<Similarity> truth{{}};
    for (int i = 1; i <= kNodes; ++i) {
      truth.push_back(truth.back() * step);
      graph.nodes.push_back(graph.nodes.back() * step * drift);
      graph.edges.push_back({i - 1, i, step * drift, {.log_scale = 10}});
    }
    ASSERT_GT(graph.nodes.back().translation.norm(), 1);
    for (int i = 0; i < 20; ++i) graph.edges.push_back({0, kNodes, {}, {.log_scale = 10}});
    optimize_pose_graph(graph, free_scale);
    for (int i = 0; i <= kNodes; ++i) {
      EXPECT_LT((graph.nodes[i].translation - truth[i].translation).norm(), 0.05);
      EXPECT_NEAR(graph.nodes[i].scale, 1, free_scale ? 0.005 : 1e-12);
    }
  }
}

TEST(PoseGraph, ARobustEdgeLetsGoWhenTheOthersContradictIt) {
  for (const bool robust : {true, false}) {
    const PoseGraph::Noise noise{0.01, 0.01, 0.01, 0.01};
    PoseGraph graph{.nodes = {{}}};
    for (int i = 1; i <= 10; ++i) {
      graph.nodes.push_back({.translation = {0, 0, 1.0 * i}});
      graph.edges.push_back({i - 1, i, {.translation = {0, 0, 1}}, noise});
    }
    graph.edges.push_back({0, 10, {}, noise, robust});
    const double error = optimize_pose_graph(graph, false);
    EXPECT_NEAR(graph.nodes.back().translation.z(), robust ? 10 : 10.0 / 11, 0.01);
    if (!robust) {
      EXPECT_NEAR(error, 1e6 / 11, 1);
    }
  }
}

}  // namespace holdfast::testing
