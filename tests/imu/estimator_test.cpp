// The IMU and the smoother alone, along true poses with a little noise.
#include <gmock/gmock.h>

#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/track/imu/imu.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

using Fault = ImuFault::Kind;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

struct Outing {
  sim::Path path = sim::flight(8);
  ImuCalibration truth = sim::make_imu();
  ImuCalibration given = sim::make_imu();
  double metres = 2.5;  // in one length of the map; 1 for a metric camera
  std::function<void(ImuSample&)> spoil = [](ImuSample&) {};
  sim::Spell blind;
};

struct Followed {
  explicit Followed(const Outing& outing)
      : imu(outing.given, outing.metres == 1, {}), smoother({&imu}, outing.metres == 1, {}) {
    constexpr double kFps = 20;
    constexpr double kDepth = 3;
    testing::Random random;
    const std::vector<ImuSample> samples = sim::imu_samples(outing.path, outing.truth);
    auto next = samples.begin();
    for (int frame = 0; frame / kFps < outing.path.waypoints.back().time - 0.2; ++frame) {
      const double time = frame / kFps;
      for (; next != samples.end() && next->time < time + 0.15; ++next) {
        ImuSample sample = *next;
        outing.spoil(sample);
        imu.add(sample);
      }
      imu.begin_frame(time);
      smoother.predict(time);
      const Pose pose = outing.path.world_from_camera(time).inverse();
      if (time >= outing.blind.start && time < outing.blind.end) {
        smoother.coast();
        blind_error = (centre_of(smoother.estimate().state.camera_from_world) * outing.metres -
                       centre_of(pose))
                          .norm();
        blind_sigma =
            std::sqrt(smoother.estimate().information.inverse().diagonal().head<3>().sum()) *
            outing.metres;
        continue;
      }
      const Pose seen = rescaled(moved(pose, random.twist(0.002, 0.0007)), 1 / outing.metres);
      smoother.observe(
          VisualPose::of(time, {seen, 1e12 * Matrix6d::Identity()}, kDepth / outing.metres));
      if (smoother.is_running() && !joined_at) joined_at = time;
    }
    for (const ImuFault& fault : imu.take_faults()) faults.push_back(fault.kind);
  }

  void expect_right(const Outing& outing) const {
    ASSERT_TRUE(smoother.is_proven());
    const ImuCalibration& model = imu.calibration();
    EXPECT_NEAR(scale_of(smoother.values()) / outing.metres, 1, 0.015);
    EXPECT_LT(angle_between(smoother.up().value(), Eigen::Vector3d::UnitZ()), radians(0.7));
    EXPECT_NEAR(model.time_offset, outing.truth.time_offset, 0.002);
    const Pose off = model.camera_from_imu->inverse() * outing.truth.camera_from_imu.value();
    EXPECT_LT(log_rotation(off.linear()).norm(), radians(0.5));
  }

  Imu imu;
  Smoother smoother;
  std::vector<Fault> faults;
  std::optional<double> joined_at;
  double blind_error = 0;
  double blind_sigma = 0;
};

void expect_right(const Outing& outing, const std::vector<Fault>& faults = {}) {
  const Followed run(outing);
  run.expect_right(outing);
  EXPECT_EQ(run.faults, faults);
}

sim::Path standing(double seconds) {
  return {{{0, {0, 0, 1}, 0.3, 0.2}, {seconds, {0, 0, 1}, 0.3, 0.2}}};
}

TEST(ImuSmootherTest, JoinsInMotionWithinTwoSecondsAndAHalf) {
  const Outing outing;
  const Followed run(outing);
  run.expect_right(outing);
  EXPECT_LT(run.joined_at.value(), 2.5);
  EXPECT_THAT(run.faults, IsEmpty());
}

TEST(ImuSmootherTest, FindsAClockOffsetOfATenthOfASecondEitherWay) {
  for (const double offset : {-0.1, 0.033, 0.1}) {
    for (const double metres : {1.0, 2.5}) {
      SCOPED_TRACE(offset * metres);
      Outing outing{.metres = metres};
      outing.truth.time_offset = offset;
      expect_right(outing);
    }
  }
}

TEST(ImuSmootherTest, RefinesARoughMountingAndFindsAMissingOne) {
  Outing outing;
  outing.given.camera_from_imu =
      moved(outing.truth.camera_from_imu.value(), twist_of(0.01, radians(1.5)));
  expect_right(outing);
  outing.given.camera_from_imu.reset();
  expect_right(outing);
}

TEST(ImuSmootherTest, WorksWithNoiseFiguresTenTimesOff) {
  for (const double factor : {0.1, 10.0}) {
    for (const auto side : {&Outing::given, &Outing::truth}) {
      SCOPED_TRACE(factor);
      Outing outing;
      ImuCalibration& imu = outing.*side;
      imu = {imu.camera_from_imu, 0, factor * 3e-4, factor * 3e-5, factor * 3e-3, factor * 3e-3};
      const Followed run(outing);
      ASSERT_TRUE(run.smoother.is_proven());
      EXPECT_NEAR(run.smoother.levelling()->zoom / outing.metres, 1, 0.03);
      EXPECT_THAT(run.faults, IsEmpty());
    }
  }
}

TEST(ImuSmootherTest, NamesAndRepairsUnitsSwappedSensorsAndTheInverseMounting) {
  expect_right({.spoil = [](ImuSample& one) { one.acceleration /= 9.81; }}, {Fault::in_g});
  expect_right({.spoil = [](ImuSample& one) { one.angular_velocity /= radians(1); }},
               {Fault::in_degrees});
  expect_right({.spoil = [](ImuSample& one) { one.acceleration.swap(one.angular_velocity); }},
               {Fault::sensors_swapped});
  Outing inverse;
  inverse.given.camera_from_imu = inverse.truth.camera_from_imu.value().inverse();
  expect_right(inverse, {Fault::inverse_mounting});
}

TEST(ImuSmootherTest, NamesAndLeavesOutWhatItCannotRepair) {
  const auto flipped = [](int axis, bool turns, bool forces) {
    return [=](ImuSample& one) {
      if (turns) one.angular_velocity[axis] *= -1;
      if (forces) one.acceleration[axis] *= -1;
    };
  };
  const std::vector<std::function<void(ImuSample&)>> spoilers{
      flipped(0, true, true),
      flipped(1, true, false),
      flipped(2, true, true),
      flipped(0, false, true),
      flipped(2, false, true),
      [](ImuSample& one) { one.acceleration *= -1; },
      [](ImuSample& one) { one.acceleration *= 100; },
      [](ImuSample& one) { one.angular_velocity *= 2; },
      [](ImuSample& one) { std::swap(one.angular_velocity.x(), one.angular_velocity.y()); },
      [](ImuSample& one) { one.time -= 0.6; },
      [](ImuSample& one) { one.time += 1000; }};
  for (std::size_t i = 0; i < spoilers.size(); ++i) {
    for (const double metres : {1.0, 2.5}) {
      const Followed run({.metres = metres, .spoil = spoilers[i]});
      EXPECT_FALSE(run.faults.empty()) << i << " at " << metres;
      EXPECT_FALSE(run.smoother.is_proven()) << i << " at " << metres;
    }
  }
}

TEST(ImuSmootherTest, ComesBackAfterALongGap) {
  const Outing outing{.spoil = [](ImuSample& one) {
    if (one.time > 2.5 && one.time < 3.5) one.time = 2.5;
  }};
  const Followed run(outing);
  EXPECT_TRUE(run.smoother.is_proven());
  EXPECT_THAT(run.faults, ElementsAre(Fault::repeats, Fault::gap));
}

TEST(ImuSmootherTest, ASteadySpeedGivesGravityButNoScale) {
  const Followed run({.path = {{{0, {0, 0, 1}}, {30, {300, 0, 1}}}}});
  EXPECT_FALSE(run.joined_at);
  EXPECT_LT(angle_between(run.smoother.up().value(), Eigen::Vector3d::UnitZ()), radians(1));
  EXPECT_THAT(run.faults, IsEmpty());
}

TEST(ImuSmootherTest, JoinsFromRestAndStaysStillThroughABlindMinute) {
  const Followed run({.path = standing(64), .metres = 1, .blind = {3, 64}});
  EXPECT_LT(run.joined_at.value(), 1);
  EXPECT_LT(run.blind_error, 0.02);
}

TEST(ImuSmootherTest, AMinuteAtRestLeavesTheScaleAlone) {
  Outing outing;
  sim::Waypoint rest = outing.path.waypoints.back();
  rest.position.y() -= 0.4;
  for (const double time : {8.5, 68.0}) {
    rest.time = time;
    outing.path.waypoints.push_back(rest);
  }
  expect_right(outing);
}

TEST(ImuSmootherTest, CoastsThroughThreeSecondsAndKnowsHowWell) {
  const Followed run({.path = sim::flight(10), .blind = {6, 9}});
  EXPECT_LT(run.blind_error, 0.15);
  EXPECT_LT(run.blind_error, 2 * run.blind_sigma);
  EXPECT_LT(run.blind_sigma, 0.4);
  EXPECT_TRUE(run.smoother.is_proven());
}

}  // namespace
}  // namespace holdfast
