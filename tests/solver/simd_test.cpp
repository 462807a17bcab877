// The solvers' SIMD kernels, held against the scalar reprojection.hpp, whose Jacobians are checked
// numerically elsewhere.

#include <Eigen/Cholesky>

#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/estimate/solver/pose_terms.hpp"
#include "holdfast/estimate/solver/schur_complement.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// Three free cameras and two fixed ones, of which one is from another run. The sensor has every
// error. Some views have depth, some are outliers, and some points are behind their camera.
Bundle rough_bundle(int points) {
  Random random;
  Bundle bundle{.free_cameras = 3,
                .sensor_error = {.image_height = 480, .is_toe_in = true},
                .is_corrected = {false, false, false, false, true}};
  bundle.sensor_error.values << 0.002, -0.003, 0.001, -0.002, 0.01, 0.002;
  bundle.sensor_prior.stiffness.setOnes();
  for (int i = 0; i < 5; ++i) {
    const Pose pose = random.pose(0.5, 0.2);
    bundle.cameras.push_back({pose, random.twist(0.5, 0.8)});
  }
  for (int i = 0; i < points; ++i) {
    const HomogeneousPoint point{random.visible_point(3, 8), i % 7 == 0 ? 0.0 : 1.0};
    for (int step = 0; step < 2 + i % 4; ++step) {
      const int camera = (i + step) % 5;
      const HomogeneousPoint local = bundle.cameras[camera].camera_from_world * point;
      Measurement seen = random.measure(local.xyz, i % 5 == 0 ? 30 : 1);
      seen.inverse_depth = static_cast<float>(local.inverse_depth() + random.normal(0.01));
      seen.depth_whitening = i % 2 == 0 ? 100 : 0;
      if (i % 11 == 10 && step == 1) seen.bearing *= -1;
      bundle.views.push_back({camera, seen});
    }
    bundle.close_point(point);
  }
  bundle.inverse_depth_sigmas.resize(points);
  return bundle;
}

// The whole normal equations: the cameras, the sensor, and then three unknowns for each point.
std::pair<Eigen::MatrixXd, Eigen::VectorXd> plain_normal_equations(const Bundle& bundle) {
  const int size = 24 + 3 * static_cast<int>(bundle.points.size());
  Eigen::MatrixXd hessian = Eigen::MatrixXd::Identity(size, size);
  Eigen::VectorXd right_side = Eigen::VectorXd::Zero(size);
  for (int i = 0; i < std::ssize(bundle.points); ++i) {
    const AnchoredPoint point = bundle.anchored(i);
    for (const auto& [camera, seen] : bundle.views_of(i)) {
      const auto& [pose, velocity, time] = bundle.cameras[camera];
      const SensorError error = bundle.has_errors(camera) ? bundle.sensor_error : SensorError();
      const HomogeneousPoint local = pose * point.world();
      for (const Residual& one : linearize(seen, error.displaced(local, seen, velocity))) {
        const Eigen::Vector4d by_local = error.by_point(one.gradient, local, seen, velocity);
        Eigen::VectorXd row = Eigen::VectorXd::Zero(size);
        if (camera < 3) row.segment<6>(6L * camera) = by_twist(by_local, local);
        if (bundle.has_errors(camera))
          row.segment<6>(18) = error.by_values(one.gradient, local, seen, velocity);
        row.segment<3>(24 + 3 * i) = AnchoredPoint::by_unknowns(by_local, point.axes_in(pose));
        hessian += one.weight * row * row.transpose();
        right_side -= one.weight * one.error * row;
      }
    }
  }
  return {hessian, right_side};
}

}  // namespace

class SolverKernels : public WithEachInstructionSet {};
INSTANTIATE_TEST_SUITE_P(, SolverKernels, SolverKernels::all(), SolverKernels::name);

TEST_P(SolverKernels, TheSchurComplementGivesTheStepOfTheWholeSystem) {
  constexpr int kPoints = 37;
  Bundle bundle = rough_bundle(kPoints);
  SchurComplement schur(bundle, 0, kPoints);
  double cost = 0;
  for (int i = 0; i < kPoints; ++i) {
    for (const Bundle::View& view : bundle.views_of(i))
      cost += robust_cost(view.measurement, bundle.seen_at(view, bundle.points[i]));
  }
  EXPECT_NEAR(schur.cost(bundle), cost, 1e-6 * cost);

  const auto [hessian, whole_right_side] = plain_normal_equations(bundle);
  const Eigen::VectorXd expected = hessian.llt().solve(whole_right_side);
  schur.build(bundle, 0, 1);
  Eigen::VectorXd right_side(24);
  for (int i = 0; i < 4; ++i) {
    schur.system.any_block(i, i).diagonal().array() += 1;
    right_side.segment<6>(6L * i) = schur.right_side[i].vector();
  }
  const Eigen::VectorXd steps = schur.system.solve(right_side).value();
  EXPECT_LT((steps - expected.head(24)).norm(), 1e-5 * steps.norm());

  const Bundle before = bundle;
  schur.substitute(bundle, steps, std::vector<Pose>(5, Pose::Identity()));
  for (int i = 0; i < kPoints; ++i) {
    const int anchor = before.views_of(i).front().camera;
    const Twist move = anchor < 3 ? Twist(expected.segment<6>(6L * anchor)) : Twist::Zero();
    const HomogeneousPoint point =
        before.anchored(i).stepped(expected.segment<3>(24 + 3 * i), move);
    EXPECT_LT((bundle.points[i].xyz - point.xyz).norm(), 1e-5);
    EXPECT_NEAR(bundle.points[i].w, point.w, 1e-5);
  }
}

TEST_P(SolverKernels, PoseTermsEqualThePlainOnes) {
  const Bundle bundle = rough_bundle(61);
  const MotionState& state = bundle.cameras[1];
  const SensorError& sensor = bundle.sensor_error;
  std::vector<Match> matches;
  for (std::size_t i = 0; i < bundle.points.size(); ++i) {
    for (const auto& [camera, seen] : bundle.views_of(i)) {
      if (camera == 1) matches.push_back({{}, bundle.points[i], seen, {{0.01, 0.02, 0}, 0.02}});
    }
  }
  ASSERT_NE(matches.size() % kBatchSize, 0);
  const MatchBatches batches(matches);
  PoseTerms plain{
      {Matrix6d::Zero(), Matrix6d::Zero(), Matrix6d::Zero()}, {Twist::Zero(), Twist::Zero()}, 0};
  double cost = 0;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    const Match& match = matches[i];
    const HomogeneousPoint local = state.camera_from_world * match.position;
    const HomogeneousPoint seen = sensor.seen_from(state, match.position, match.measurement);
    const double delay = sensor.delay(match.measurement.pixel.y());
    Twist own = Twist::Zero();
    for (const Residual& one : linearize(match.widened(state.camera_from_world), seen)) {
      const Twist row = by_twist(one.gradient, local);
      for (int power = 0; power < 3; ++power)
        plain.hessians[power] += std::pow(delay, power) * one.weight * row * row.transpose();
      own += one.weight * one.error * row;
    }
    plain.gradients[0] += own;
    plain.gradients[1] += delay * own;
    plain.mean_inverse_depth += local.inverse_depth() / matches.size();
    cost += robust_cost(match.widened(state.camera_from_world), seen);
    EXPECT_LE((batches.gradients(state, sensor)[i] - own).norm(), 1e-3 * own.norm());
    EXPECT_NEAR(1 / batches.squared_errors(state, sensor)[i],
                1 / match.measurement.squared_error(seen.xyz), 1e-6);
  }
  const PoseTerms terms = batches.terms(state, sensor, kRobustWidth, true);
  for (int power = 0; power < 3; ++power)
    EXPECT_TRUE(terms.hessians[power].isApprox(plain.hessians[power], 1e-4));
  for (int power = 0; power < 2; ++power)
    EXPECT_TRUE(terms.gradients[power].isApprox(plain.gradients[power], 1e-3));
  EXPECT_NEAR(terms.mean_inverse_depth, plain.mean_inverse_depth, 1e-9);
  EXPECT_NEAR(batches.cost(state, sensor), cost, 1e-4 * cost);
}

TEST_P(SolverKernels, TheBlockSolverFillsInARingAndRefusesWhatIsNotDefinite) {
  constexpr int kBlocks = 12;
  Random random;
  ReducedSystem system(kBlocks - 2, 2);
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(6L * kBlocks, 6L * kBlocks);
  for (int i = 0; i < kBlocks; ++i) {
    const Matrix6d tie = Matrix6d::NullaryExpr([&] { return random.uniform(-1, 1); });
    const int row = std::max(i, (i + 5) % kBlocks);
    const int column = std::min(i, (i + 5) % kBlocks);
    system.any_block(row, column) = dense.block<6, 6>(6L * row, 6L * column) = tie;
    system.any_block(i, i) = dense.block<6, 6>(6L * i, 6L * i) = 10 * Matrix6d::Identity();
  }
  const Eigen::VectorXd right_side = Eigen::VectorXd::LinSpaced(6L * kBlocks, -1, 2);
  EXPECT_TRUE(system.solve(right_side).value().isApprox(dense.llt().solve(right_side), 1e-12));
  system.any_block(4, 4)(2, 2) = -1;
  EXPECT_FALSE(system.solve(right_side));
}

TEST(Bundle, GivesTheSameBitsWithAndWithoutOtherThreads) {
  Bundle alone = rough_bundle(1000);
  Bundle helped = alone;
  const double cost = adjust(alone, 3);
  const Helpers helpers;
  EXPECT_EQ(adjust(helped, 3), cost);
  EXPECT_EQ(helped.cameras[0].camera_from_world.matrix(),
            alone.cameras[0].camera_from_world.matrix());
}

}  // namespace holdfast::testing
