#include <gtest/gtest.h>

#include "holdfast/estimate/factors/prior.hpp"
#include "holdfast/estimate/factors/relative_pose_factor.hpp"
#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/estimate/solver/pose_graph.hpp"
#include "support/factor_checks.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

// One variable of each quantity.
Values one_of_each(testing::Random& random) {
  constexpr SensorId kOther{1};
  return {{pose_key(0), {random.pose(2, 1)}},
          {{0, Quantity::velocity, kOther}, Variable::of(random.vector(1))},
          {{0, Quantity::biases, kOther}, Variable::of(random.twist(1, 1))},
          {kGravityKey, gravity_of(random.vector(1))},
          {kScaleKey, Variable::of(0.3)},
          {{Key::kConstant, Quantity::mounting, kOther}, {random.pose(0.2, 1)}},
          {{Key::kConstant, Quantity::clock_offset, kOther}, Variable::of(0.02)}};
}

Values nudged(Values values, testing::Random& random) {
  for (auto& [key, variable] : values) add_step(key, random.twist(0.05, 0.05), variable);
  return values;
}

Prior dense_prior(testing::Random& random) {
  Eigen::MatrixXd root(25, 25);
  for (double& number : root.reshaped()) number = random.uniform(-1, 1);
  return {one_of_each(random), root.transpose().lazyProduct(root)};
}

TEST(Factors, APriorsJacobianIsTheNumericOne) {
  testing::Random random;
  for (int round = 0; round < 5; ++round) {
    const Prior prior = dense_prior(random);
    testing::expect_numeric_jacobian(prior, nudged(prior.means, random));
  }
}

TEST(Factors, ARelativePosesJacobianIsTheNumericOne) {
  testing::Random random;
  for (int round = 0; round < 5; ++round) {
    const Values values{{pose_key(3), {random.pose(2, 1)}}, {pose_key(1), {random.pose(2, 1)}}};
    const Pose exact = values.at(pose_key(3)).pose * values.at(pose_key(1)).pose.inverse();
    const RelativePoseFactor factor(3, 1, {exact, Matrix6d::Identity()});
    EXPECT_LT(factor.squared_error(values), 1e-20);
    testing::expect_numeric_jacobian(
        RelativePoseFactor(3, 1, {moved(exact, random.twist(0.05, 0.05))}), values);
  }
}

TEST(Factors, APriorSaysTheSameInAMovedAndScaledWorld) {
  testing::Random random;
  Prior prior = dense_prior(random);
  Values values = nudged(prior.means, random);
  const double before = prior.squared_error(values);
  const Similarity new_from_old{exp_rotation(random.vector(1)), random.vector(3), 2.5};
  prior.move_world(new_from_old);
  move_world(new_from_old, values);
  EXPECT_NEAR(prior.squared_error(values), before, 1e-9 * before);
}

TEST(Factors, WideningAddsVarianceToOneVariableAlone) {
  Prior prior({{kGravityKey, {}}, {kScaleKey, {}}}, Eigen::Vector3d(4, 4, 100).asDiagonal());
  prior.widen(prior.means, kScaleKey, Eigen::MatrixXd::Constant(1, 1, 0.2));
  EXPECT_NEAR(prior.covariance(kScaleKey)(0, 0), 0.01 + 0.04, 1e-12);
  EXPECT_NEAR(prior.covariance(kGravityKey)(0, 0), 0.25, 1e-12);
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
