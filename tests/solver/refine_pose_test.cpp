#include "holdfast/estimate/solver/refine_pose.hpp"

#include <gtest/gtest.h>

#include "holdfast/estimate/solver/reprojection.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// One measurement with depth, from a moving camera whose sensor has every error.
struct Reprojected {
  SensorError error{.image_height = 480};
  MotionState camera;
  Pose anchor;
  HomogeneousPoint point;
  Measurement seen;

  Reprojected(Random& random, double w) {
    error.values << 0.02, -0.03, 0.004, -0.003, 0.03, 0.002;
    camera.camera_from_world = random.pose(0.5, 0.2);
    camera.velocity = random.twist(0.5, 0.8);
    anchor = random.pose(0.5, 0.2);
    point = AnchoredPoint(anchor, {random.visible_point(3, 6), w}).world();
    seen = random.measure((camera.camera_from_world * point).xyz, 2);
    seen.inverse_depth = static_cast<float>(point.w + random.normal(0.01));
    seen.depth_whitening = 200;
  }

  [[nodiscard]] Eigen::Vector3d errors() const {
    const auto [all, count] = linearize(seen, error.seen_from(camera, point, seen));
    return {all[0].error, all[1].error, all[2].error};
  }

  // The central difference of the errors, where `nudge` changes a copy by so much.
  template <class Nudge>
  [[nodiscard]] Eigen::Vector3d slope(const Nudge& nudge) const {
    Reprojected more = *this;
    Reprojected less = *this;
    nudge(more, 1e-6);
    nudge(less, -1e-6);
    return (more.errors() - less.errors()) / 2e-6;
  }
};

// 200 exact matches for a camera with a rolling shutter.
std::vector<Match> rolling_matches(const MotionState& truth, const SensorError& error,
                                   Random& random) {
  std::vector<Match> matches;
  for (int i = 0; i < 200; ++i) {
    const HomogeneousPoint local{random.visible_point(1, 6)};
    Measurement seen = random.measure(local.xyz);
    for (int round = 0; round < 4; ++round) {  // the row depends on the displacement
      seen = random.measure(error.displaced(local, seen, truth.velocity).xyz);
    }
    matches.push_back({LandmarkId{i}, truth.camera_from_world.inverse() * local, seen});
  }
  return matches;
}

}  // namespace

TEST(Reprojection, JacobiansByPoseByPointAndBySensorAreTheNumericOnes) {
  Random random;
  for (int trial = 0; trial < 30; ++trial) {
    const Reprojected at(random, trial % 3 == 0 ? 0 : 1);
    const Pose& pose = at.camera.camera_from_world;
    const HomogeneousPoint local = pose * at.point;
    const AnchoredPoint anchored(at.anchor, at.point);
    const Residuals residuals =
        linearize(at.seen, at.error.seen_from(at.camera, at.point, at.seen));
    Eigen::Matrix<double, 3, 15> analytic;
    for (int row = 0; row < 3; ++row) {
      const Eigen::Vector4d& own = residuals.all[row].gradient;
      const Eigen::Vector4d gradient = at.error.by_point(own, local, at.seen, at.camera.velocity);
      analytic.row(row) << by_twist(gradient, local).transpose(),
          at.error.by_values(own, local, at.seen, at.camera.velocity).transpose(),
          AnchoredPoint::by_unknowns(gradient, anchored.axes_in(pose)).transpose();
    }
    for (int i = 0; i < 15; ++i) {
      const Eigen::Vector3d numeric = at.slope([&](Reprojected& copy, double step) {
        if (i < 6) {
          copy.camera.camera_from_world = moved(pose, step * Twist::Unit(i));
        } else if (i < 12) {
          copy.error.values[i - 6] += step;
        } else {
          copy.point = at.anchor.inverse() *
                       anchored.stepped(step * Eigen::Vector3d::Unit(i - 12), Twist::Zero());
        }
      });
      EXPECT_LT((analytic.col(i) - numeric).norm(), 1e-3) << "column " << i;
    }
  }
}

TEST(Reprojection, WeightedResidualsGiveTheGradientOfTheRobustCost) {
  Random random;
  for (int trial = 0; trial < 50; ++trial) {
    const HomogeneousPoint point{random.visible_point(1, 5)};
    Measurement seen = random.measure(point.xyz, 2);
    seen.inverse_depth = static_cast<float>(point.inverse_depth() + random.normal(0.01));
    seen.depth_whitening = trial % 2 == 0 ? 200 : 0;
    Twist gradient = Twist::Zero();
    for (const Residual& one : linearize(seen, point)) {
      gradient += one.weight * one.error * by_twist(one.gradient, point);
    }
    for (int i = 0; i < 6; ++i) {
      const Twist step = 1e-7 * Twist::Unit(i);
      const double numeric =
          (robust_cost(seen, exp_pose(step) * point) - robust_cost(seen, exp_pose(-step) * point)) /
          2e-7;
      EXPECT_NEAR(gradient[i], numeric, 1e-5 * gradient.norm());
    }
  }
}

TEST(RefinePose, ReadsTheVelocityFromARollingShutter) {
  Random random;
  SensorError error{.image_height = 480};
  error.values[SensorError::readout] = 0.03;
  const MotionState truth{random.pose(1, 0.5), Twist(0.2, 0, -0.1, 0.3, 0.8, -0.2)};
  const std::vector<Match> matches = rolling_matches(truth, error, random);
  const MotionState start{truth.camera_from_world};
  ASSERT_GT(difference(refine_pose(start, matches, {}).camera_from_world, truth.camera_from_world),
            5e-3);
  const MotionState state = refine_pose(start, matches, {error, {.sigma = 5}});
  EXPECT_LT(difference(state.camera_from_world, truth.camera_from_world), 1e-4);
  EXPECT_LT((state.velocity - truth.velocity).norm(), 0.01);
}

TEST(RefinePose, ForgivesALandmarkItsUncertainDepthAndNothingElse) {
  Random random;
  const MotionState camera{Pose(Eigen::Translation3d(-1, 0, 0))};
  // Mapped at 20 m from the origin, give or take much, but really at 10 m.
  Match match{LandmarkId{0}, {{0, 0, 1}, 0.05}, random.measure({-1, 0, 10})};
  EXPECT_FALSE(is_inlier(match, camera, {}));
  match.spread = {{0, 0, 0}, 0.03};
  EXPECT_TRUE(is_inlier(match, camera, {}));
  match.measurement = random.measure({-1, 0.1, 10});
  EXPECT_FALSE(is_inlier(match, camera, {}));
}

TEST(RefinePose, ConvergesFromFarDespiteOutliers) {
  Random random;
  const Pose truth = random.pose(1, 0.5);
  std::vector<Match> matches;
  for (int i = 0; i < 200; ++i) {
    const Eigen::Vector3d local = random.visible_point(1, 6);
    matches.push_back(
        {LandmarkId{i}, {truth.inverse() * local}, random.measure(local, i % 4 == 0 ? 40 : 0.3)});
  }
  const MotionState state = refine_pose({moved(truth, random.twist(0.1, 0.05))}, matches, {});
  EXPECT_LT(difference(state.camera_from_world, truth), 1e-3);
  drop_outliers(state, {}, matches);
  EXPECT_NEAR(matches.size(), 150, 2);
}

}  // namespace holdfast::testing
