#include <gtest/gtest.h>

#include "holdfast/estimate/factors/prior.hpp"
#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/track/imu/inertial_interval.hpp"
#include "holdfast/track/imu/preintegrate.hpp"
#include "support/factor_checks.hpp"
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
  void add_true_state(int state, double time, Values& values) const {
    constexpr double kStep = 1e-4;
    const auto position = [&](double at) {
      return Eigen::Vector3d((path.world_from_camera(at) * mounting).translation());
    };
    values[pose_key(state)] = {path.world_from_camera(time).inverse()};
    values[keys.velocity(state)] =
        Variable::of((position(time + kStep) - position(time - kStep)) / (2 * kStep));
    values[keys.biases(state)] = Variable::of(true_biases());
  }

  // The constants, and the states 0 and 1 at the ends of `measured`.
  [[nodiscard]] Values truth() const {
    Values values{{kGravityKey, gravity_of(Eigen::Vector3d::UnitZ())},
                  {kScaleKey, {}},
                  {keys.mounting(), {mounting}},
                  {keys.offset(), {}}};
    add_true_state(0, kFrom, values);
    add_true_state(1, kTo, values);
    return values;
  }

  ImuKeys keys{SensorId{1}};
  sim::Path path = sim::flight(1.5);
  ImuStream stream = stream_of(sim::imu_samples(path, noiseless_imu()));
  Pose mounting = sim::make_imu().camera_from_imu.value();
  Preintegration measured =
      preintegrate(stream, kFrom, kTo, true_biases(), sim::make_imu()).value();
};

TEST_F(PreintegrationTest, PredictsARenderedFlight) {
  const InertialInterval interval(keys, measured);
  const Key velocity = keys.velocity(1);
  Values values = truth();
  std::erase_if(values, [](const auto& entry) { return entry.first.state == 1; });
  interval.predict(0, 1, values);
  EXPECT_LT(testing::difference(values.at(pose_key(1)).pose, truth().at(pose_key(1)).pose), 3e-4);
  EXPECT_LT((values.at(velocity).numbers - truth().at(velocity).numbers).norm(), 1e-3);
  EXPECT_LT(InertialFactor(keys, 0, 1, measured).error(values, nullptr).norm(), 1e-9);

  values.erase(keys.velocity(0));
  values.erase(velocity);
  interval.interpolate(0, 1, values);
  EXPECT_LT(InertialFactor(keys, 0, 1, measured).error(values, nullptr).norm(), 1e-9);
}

TEST_F(PreintegrationTest, TwoIntervalsAppendedAreTheWhole) {
  constexpr double kMiddle = 0.8;
  const Biases other = true_biases() + twist_of(0.002, 0.02);
  Preintegration both =
      preintegrate(stream, kFrom, kMiddle, true_biases(), sim::make_imu()).value();
  both.append(preintegrate(stream, kMiddle, kTo, other, sim::make_imu()).value());
  EXPECT_NEAR(both.duration, measured.duration, 1e-12);
  EXPECT_LT(between_sums(measured, both).norm(), 1e-5);
  EXPECT_TRUE(both.covariance.isApprox(measured.covariance, 0.01));
  EXPECT_TRUE(both.by_biases.isApprox(measured.by_biases, 0.002));
  EXPECT_TRUE(both.by_offset.isApprox(measured.by_offset, 0.02));
}

// Six cameras along the flight and no landmarks. The free ones are in the middle.
TEST_F(PreintegrationTest, TheImuAloneBringsKeyframesBack) {
  constexpr std::array kCameras{3, 4, 0, 1, 2, 5};
  Bundle bundle{.cameras = std::vector<MotionState>(6), .free_cameras = 3, .values = truth()};
  for (const auto& [key, variable] : bundle.values) {
    if (key.state == Key::kConstant)
      bundle.factors.push_back(std::make_shared<Prior>(key, variable, Twist::Constant(1e-3)));
  }
  bundle.factors.push_back(
      std::make_shared<Prior>(keys.biases(3), Variable::of(true_biases()), twist_of(1e-3, 1e-2)));
  testing::Random random;
  for (int i = 0; i < 6; ++i) {
    const int camera = kCameras[i];
    const double time = 0.2 * (i + 1);
    add_true_state(camera, time, bundle.values);
    bundle.cameras[camera].camera_from_world = moved(
        bundle.values[pose_key(camera)].pose, (camera < 3 ? 1 : 0) * random.twist(0.01, 0.003));
    if (i == 0) continue;
    bundle.factors.push_back(std::make_shared<InertialFactor>(
        keys, kCameras[i - 1], camera,
        preintegrate(stream, time - 0.2, time, true_biases(), sim::make_imu()).value()));
  }
  const Values exact = bundle.values;
  adjust(bundle, 30);
  for (int i = 0; i < bundle.free_cameras; ++i)
    EXPECT_LT(testing::difference(bundle.cameras[i].camera_from_world, exact.at(pose_key(i)).pose),
              0.002)
        << i;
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

TEST_F(PreintegrationTest, TheFactorsJacobianIsTheNumericOne) {
  testing::Random random;
  for (int round = 0; round < 5; ++round) {
    Values values = truth();
    for (auto& [key, variable] : values) add_step(key, random.twist(0.2, 0.2), variable);
    testing::expect_numeric_jacobian(InertialFactor(keys, 0, 1, measured), values);
  }
}

TEST_F(PreintegrationTest, ItsCovarianceIsThatOfSeededNoise) {
  constexpr int kRuns = 300;
  // Loud enough to drown what is allowed for errors of scale.
  const ImuCalibration noisy{mounting, 0, 0.01, 0, 0.05, 0};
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
