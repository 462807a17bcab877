#include "holdfast/estimate/smoother/smoother.hpp"

#include <gtest/gtest.h>

#include "holdfast/estimate/factors/relative_pose_factor.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

constexpr double kMetres = 3;  // in one length of the map

Pose circling(double time) { return exp_pose(time * Twist(0, 0, -1, 0, 0.3, 0)); }

// A step in metres, as wheels would measure it.
class StepFactor : public Factor {
 public:
  StepFactor(int from, int to, const Pose& step) : in_metres_(to, from, {step}) {
    keys = {pose_key(to), pose_key(from), kScaleKey};
    information = 1e6 * Matrix6d::Identity();
  }

  Eigen::VectorXd error(const Values& values, Eigen::MatrixXd* jacobian) const override {
    const auto at = [&](Values metric) {
      holdfast::move_world({.scale = scale_of(metric)}, metric);
      return in_metres_.error(metric, nullptr);
    };
    if (jacobian != nullptr) jacobian->resize(6, 13);
    for (int column = 0; jacobian != nullptr && column < 13; ++column) {
      Values stepped = values;
      add_step(keys[column / 6], 1e-7 * Twist::Unit(column % 6), stepped.at(keys[column / 6]));
      jacobian->col(column) = (at(stepped) - at(values)) / 1e-7;
    }
    return at(values);
  }

 private:
  RelativePoseFactor in_metres_;
};

class StepInterval : public Interval {
 public:
  explicit StepInterval(const Pose& step) : step_(step) {}

  [[nodiscard]] Factors factors(int from, int to) const override {
    return {std::make_shared<StepFactor>(from, to, step_)};
  }
  void predict(int from, int to, Values& values) const override {
    values.try_emplace(pose_key(to), Variable{rescaled(step_, 1 / scale_of(values)) *
                                              values.at(pose_key(from)).pose});
  }
  void interpolate(int /*from*/, int /*to*/, Values& /*values*/) const override {}
  [[nodiscard]] std::shared_ptr<const Interval> joined(const Interval& /*next*/) const override {
    return nullptr;
  }
  [[nodiscard]] std::optional<Twist> velocity(int /*to*/, const Values& /*values*/) const override {
    return std::nullopt;
  }
  [[nodiscard]] double evidence(int /*from*/, int /*to*/, const Values& /*values*/) const override {
    return 0;
  }

 private:
  Pose step_;
};

// A kind of sensor that the product does not have. It has data for a span of time.
class Odometer : public MotionSensor {
 public:
  Odometer(int id, double begin, double end)
      : id_(static_cast<SensorId>(id)), begin_(begin), end_(end) {}

  [[nodiscard]] SensorId id() const override { return id_; }
  [[nodiscard]] bool covers(double time) const override { return time >= begin_ && time <= end_; }
  Start start(std::span<const VisualPose> /*poses*/) override {
    return {.priors = {{kScaleKey, Variable::of(std::log(2)), Twist::Ones()}}, .is_proven = true};
  }
  void hear_verdict(bool /*fits*/) override {}
  [[nodiscard]] std::shared_ptr<const Interval> measure(double from, double to,
                                                        const Values& /*values*/,
                                                        int /*state*/) const override {
    if (!covers(from) || !covers(to)) return nullptr;
    return std::make_shared<StepInterval>(circling(to) * circling(from).inverse());
  }
  void follow(double /*time*/, const Values& /*values*/, bool /*is_seen*/,
              bool /*is_proven*/) override {}

 private:
  SensorId id_;
  double begin_;
  double end_;
};

// Follows the circle for 6 s, of which the last is blind, and returns the last error in metres.
double blind_error(Smoother& smoother) {
  testing::Random random;
  for (int frame = 0; frame <= 120; ++frame) {
    const double time = frame / 20.0;
    smoother.predict(time);
    if (time > 5) {
      smoother.coast();
      continue;
    }
    const Pose seen = rescaled(moved(circling(time), random.twist(0.001, 0.0005)), 1 / kMetres);
    smoother.observe(VisualPose::of(time, {seen, 1e8 * Matrix6d::Identity()}, 1));
  }
  return testing::difference(rescaled(smoother.estimate().state.camera_from_world, kMetres),
                             circling(6));
}

TEST(Smoother, TakesScaleAndBlindMotionFromASensorThatItDoesNotKnow) {
  Odometer odometer(1, 0, 10);
  Smoother smoother({&odometer}, false, {});
  EXPECT_LT(blind_error(smoother), 0.01);
  EXPECT_NEAR(scale_of(smoother.values()) / kMetres, 1, 0.005);
  EXPECT_TRUE(smoother.levelling().value().gravity.is_metric());
  EXPECT_FALSE(smoother.up());
}

TEST(Smoother, GoesOnWithOneSensorWhileAnotherComesAndGoes) {
  Odometer early(1, 0, 4.5);
  Odometer late(2, 2, 10);
  Smoother smoother({&early, &late}, false, {});
  EXPECT_LT(blind_error(smoother), 0.01);
  EXPECT_EQ(smoother.intervals(3, 4).size(), 1);
}

}  // namespace
}  // namespace holdfast
