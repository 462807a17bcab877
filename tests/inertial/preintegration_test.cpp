#include <gtest/gtest.h>

#include "holdfast/estimate/inertial/inertial_residual.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

constexpr double kFrom = 0.512;
constexpr double kTo = 1.037;

ImuCalibration noiseless_imu() { return {sim::make_imu().camera_from_imu, 0, 0, 0, 0, 0}; }

ImuStream stream_of(const std::vector<ImuSample>& samples) {
  ImuStream stream;
  for (const ImuSample& sample : samples) stream.add(sample);
  return stream;
}

Biases true_biases() {
  const sim::ImuOptions options;
  return (Biases() << options.gyroscope_bias, options.accelerometer_bias).finished();
}

Vector9d between_sums(const Preintegration& a, const Preintegration& b) {
  return (Vector9d() << log_rotation(a.rotation.transpose() * b.rotation), b.velocity - a.velocity,
          b.position - a.position)
      .finished();
}

class PreintegrationTest : public ::testing::Test {
 protected:
  [[nodiscard]] InertialState true_state(double time) const {
    constexpr double kStep = 1e-4;
    const auto position = [&](double at) {
      return Eigen::Vector3d((path.world_from_camera(at) * model.camera_from_imu).translation());
    };
    return {path.world_from_camera(time).inverse(),
            (position(time + kStep) - position(time - kStep)) / (2 * kStep), true_biases()};
  }

  sim::Path path = sim::flight(1.5);
  ImuStream stream = stream_of(sim::imu_samples(path, noiseless_imu()));
  InertialModel model{.camera_from_imu = sim::make_imu().camera_from_imu.value()};
  Preintegration measured =
      preintegrate(stream, kFrom, kTo, true_biases(), sim::make_imu()).value();
};

TEST_F(PreintegrationTest, PredictsARenderedFlight) {
  const InertialState predicted = predict(true_state(kFrom), model, measured);
  EXPECT_LT(testing::difference(predicted.camera_from_world, true_state(kTo).camera_from_world),
            3e-4);
  EXPECT_LT((predicted.velocity - true_state(kTo).velocity).norm(), 1e-3);
  EXPECT_LT(InertialResidual(true_state(kFrom), predicted, model, measured).error.norm(), 1e-9);
  EXPECT_LT((velocity_towards(predicted.camera_from_world, true_state(kFrom), model, measured) -
             true_state(kFrom).velocity)
                .norm(),
            1e-9);
}

TEST_F(PreintegrationTest, ChangesWithTheBiasesAndTheOffsetAsItSays) {
  constexpr double kStep = 1e-5;
  for (int i = 0; i < 6; ++i) {
    const auto other =
        preintegrate(stream, kFrom, kTo, true_biases() + kStep * Biases::Unit(i), sim::make_imu());
    EXPECT_LT((between_sums(measured, other.value()) / kStep - measured.by_biases.col(i)).norm(),
              1e-3)
        << i;
  }
  // The slope is that over 30 ms, which vibration does not reach.
  constexpr double kShift = 0.015;
  const auto shifted = [&](double offset) {
    return between_sums(
        measured, preintegrate(stream, kFrom, kTo, true_biases(), {.time_offset = offset}).value());
  };
  EXPECT_LT(((shifted(kShift) - shifted(-kShift)) / (2 * kShift) - measured.by_offset).norm(),
            0.01 * measured.by_offset.norm());
}

TEST_F(PreintegrationTest, TheResidualsJacobiansAreItsNumericDerivatives) {
  constexpr double kStep = 1e-6;
  testing::Random random;
  for (int round = 0; round < 5; ++round) {
    const auto near = [&](InertialState state) {
      state.add((InertialState::Step() << random.twist(0.2, 0.2), random.vector(0.3),
                 random.twist(0.05, 0.2))
                    .finished());
      return state;
    };
    const InertialState from = near(true_state(kFrom));
    const InertialState to = near(true_state(kTo));
    model.add(
        (InertialModel::Step() << random.vector(0.3), 0.01, random.twist(0.05, 0.3)).finished());
    const InertialResidual at(from, to, model, measured);
    const auto expect_slope = [&](const InertialResidual& moved_on, const Vector9d& slope) {
      EXPECT_LT(((moved_on.error - at.error) / kStep - slope).norm(), 1e-4 * (1 + slope.norm()));
    };
    const auto stepped = [&]<class T>(T value, int i) {
      value.add(kStep * T::Step::Unit(i));
      return value;
    };
    for (int i = 0; i < InertialState::kSize; ++i) {
      SCOPED_TRACE(i);
      expect_slope({stepped(from, i), to, model, measured}, at.by_from.col(i));
      if (i < 9) expect_slope({from, stepped(to, i), model, measured}, at.by_to.col(i));
      if (i < InertialModel::kSize)
        expect_slope({from, to, stepped(model, i), measured}, at.by_model.col(i));
    }
  }
}

TEST_F(PreintegrationTest, ItsCovarianceIsThatOfSeededNoise) {
  constexpr int kRuns = 300;
  // Loud enough to drown what is allowed for errors of scale.
  const ImuCalibration noisy{model.camera_from_imu, 0, 0.01, 0, 0.05, 0};
  Matrix9d scatter = Matrix9d::Zero();
  for (int run = 1; run <= kRuns; ++run) {
    const ImuStream one = stream_of(sim::imu_samples(path, noisy, {.seed = 1ULL * run}));
    const Preintegration sum = preintegrate(one, kFrom, kTo, true_biases(), noisy).value();
    const Vector9d error = sum.covariance.llt().matrixL().solve(between_sums(measured, sum));
    scatter += error * error.transpose() / kRuns;
  }
  EXPECT_LT((scatter - Matrix9d::Identity()).cwiseAbs().maxCoeff(), 0.3) << scatter;
  EXPECT_NEAR(scatter.trace() / 9, 0.95, 0.1);
}

TEST_F(PreintegrationTest, AShortGapWidensItAndALongOneEndsIt) {
  const auto without = [&](double seconds) {
    std::vector<ImuSample> samples = sim::imu_samples(path, noiseless_imu());
    std::erase_if(samples,
                  [&](const ImuSample& one) { return one.time > 0.6 && one.time < 0.6 + seconds; });
    return preintegrate(stream_of(samples), kFrom, kTo, true_biases(), sim::make_imu());
  };
  const Preintegration bridged = without(0.2).value();
  const Vector9d error = between_sums(measured, bridged);
  EXPECT_GT(error.dot(measured.covariance.llt().solve(error)), 20);
  EXPECT_LT(error.dot(bridged.covariance.llt().solve(error)), 9);
  EXPECT_FALSE(without(0.6));
}

TEST(ImuStreamTest, NamesAndMendsRepeatsDisorderAndGaps) {
  using Kind = ImuFault::Kind;
  const auto at = [](double time) { return ImuSample{time, {time, 0, 0}, {0, 0, 1}}; };
  ImuStream stream;
  for (const double time : {0.0, 0.01, 0.02, 0.04}) EXPECT_FALSE(stream.add(at(time)));
  EXPECT_EQ(stream.add(at(0.03)).value().kind, Kind::disorder);
  EXPECT_EQ(stream.add({0.02, {9, 9, 9}}).value().kind, Kind::repeats);
  EXPECT_EQ(stream.add({0.05, {std::nan(""), 0, 0}}).value().kind, Kind::unusable_values);
  EXPECT_FALSE(stream.add(at(0.08)));
  EXPECT_EQ(stream.add(at(0.2)).value().kind, Kind::gap);
  EXPECT_NEAR(stream.mean(0.005, 0.105).value().angular_velocity.x(), 0.055, 1e-12);
  stream.repair(Kind::in_g);
  EXPECT_NEAR(stream.mean(0, 0.2).value().acceleration.z(), 9.81, 1e-12);
}

}  // namespace
}  // namespace holdfast
