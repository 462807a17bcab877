#include "holdfast/track/imu/inertial_start.hpp"

#include "holdfast/track/imu/gyro_alignment.hpp"
#include "holdfast/track/imu/preintegrate.hpp"

namespace holdfast {
namespace {

using FaultKind = ImuFault::Kind;

constexpr int kTestingIntervals = 8;  // fewer can be fitted by a wrong IMU too

std::optional<ImuFault> check_units(const ImuSample& mean) {
  constexpr double kNear = 0.15;  // as the logarithm of a ratio
  constexpr double kPossible = 0.5;
  const auto off = [](const Eigen::Vector3d& reading, double expected) {
    return std::abs(std::log(reading.norm() / expected));
  };
  if (off(mean.acceleration, kGravity) < kPossible) return std::nullopt;
  const double as_g = off(mean.acceleration, 1);
  const double as_swapped = off(mean.angular_velocity, kGravity);
  if (std::min(as_g, as_swapped) > kNear)
    return ImuFault{FaultKind::no_gravity, mean.acceleration.norm()};
  return ImuFault{as_g < as_swapped ? FaultKind::in_g : FaultKind::sensors_swapped};
}

// The gyroscope fit to initialise with, if any.
struct GyroVerdict {
  std::optional<GyroFit> fit;
  std::optional<ImuFault> fault;
  bool is_given = true;  // the fit uses the given mounting
  bool is_tested = false;
};

GyroVerdict with_found_mounting(const GyroAlignment& turns, const ImuCalibration& given) {
  GyroVerdict verdict{turns.best, std::nullopt, false, true};
  if (!given.camera_from_imu) return verdict;
  const Eigen::Matrix3d stated = given.camera_from_imu->linear();
  const double angle = log_rotation(stated.transpose() * turns.best.camera_from_imu).norm();
  const bool is_inverse = log_rotation(stated * turns.best.camera_from_imu).norm() < angle / 3;
  verdict.fault = {is_inverse ? FaultKind::inverse_mounting : FaultKind::wrong_mounting, angle};
  return verdict;
}

GyroVerdict judge_gyroscope(const GyroAlignment& turns, const ImuCalibration& given) {
  constexpr double kLargestBias = 0.3;  // radians a second
  constexpr double kFits = 0.3;         // of the spread
  constexpr double kClearlyBetter = 0.5;
  constexpr double kAboveError = 3;  // an axis is excited if its spread is this many errors
  constexpr double kRoughMounting = radians(6);
  const double spread = turns.spread.norm();
  if (spread < kLeastTurnRate || turns.intervals < kTestingIntervals) {
    const bool may_fit = given.camera_from_imu && turns.as_given.bias.norm() < kLargestBias &&
                         turns.as_given.error < kFits * std::max(spread, kLeastTurnRate);
    if (!may_fit) return {};
    return {spread < kLeastTurnRate ? turns.as_given : turns.retimed};
  }
  if (std::abs(std::log(turns.gain * radians(1))) < kFits)
    return {.fault = ImuFault{FaultKind::in_degrees}};
  if (turns.mirrored.error < std::min(kFits * spread, kClearlyBetter * turns.best.error) &&
      turns.spread[2] > turns.mirrored.error) {
    return {.fault = ImuFault{FaultKind::mirrored}};
  }
  if (turns.best.error > kFits * spread)
    return {.fault = ImuFault{FaultKind::gyroscope, turns.gain}};

  const bool shows_rotation =
      turns.spread[1] > std::max(kAboveError * turns.best.error, kLeastTurnRate / 2);
  if (shows_rotation && turns.best.error < kClearlyBetter * turns.retimed.error) {
    GyroVerdict found = with_found_mounting(turns, given);
    if (!found.fault || found.fault->figure > kRoughMounting) return found;
  }
  if (turns.retimed.error > kFits * spread) {
    if (!given.camera_from_imu) return {};
    return {.fault = ImuFault{FaultKind::gyroscope, turns.gain}};
  }
  return {.fit = turns.retimed, .is_tested = true};
}

// First guesses, from comparing the accelerations of the IMU and of vision around each pose.
struct FirstGuess {
  Eigen::Vector3d up = Eigen::Vector3d::Zero();
  double scale = 1;
  double acceleration = 0;  // the standard deviation of the IMU's accelerations
};

FirstGuess guess_gravity_and_scale(std::span<const VisualPose> poses,
                                   const std::vector<Preintegration>& steps,
                                   const Pose& camera_from_imu, bool is_metric) {
  Eigen::Matrix3Xd felt(3, std::ssize(steps) - 1);
  Eigen::Matrix3Xd seen(3, felt.cols());
  for (int i = 0; i < felt.cols(); ++i) {
    const auto axes = [&](int k) {
      return Eigen::Matrix3d(poses[k].camera_from_world.linear().transpose() *
                             camera_from_imu.linear());
    };
    const auto speed = [&](int k) {
      return Eigen::Vector3d(
          (centre_of(poses[k + 1].camera_from_world) - centre_of(poses[k].camera_from_world)) /
          steps[k].duration);
    };
    const Preintegration& before = steps[i];
    const Preintegration& after = steps[i + 1];
    const double span = (before.duration + after.duration) / 2;
    felt.col(i) = (axes(i) * (before.velocity - before.position / before.duration) +
                   axes(i + 1) * after.position / after.duration) /
                  span;
    seen.col(i) = (speed(i + 1) - speed(i)) / span;
  }
  const Eigen::Matrix3Xd varying = felt.colwise() - felt.rowwise().mean();
  // Regressed on the IMU, since the second differences of vision are by far the noisier.
  const double scale = is_metric ? 1 : varying.squaredNorm() / varying.cwiseProduct(seen).sum();
  return {felt.rowwise().mean() - (is_metric ? 1 : 0) * seen.rowwise().mean(), scale,
          varying.norm() / std::sqrt(felt.cols())};
}

// How far the first guesses may be off.
std::vector<Prior> first_priors(ImuKeys keys, const FirstGuess& guess, const GyroVerdict& gyroscope,
                                const Pose& camera_from_imu, bool is_metric) {
  constexpr double kGyroscopeBias = 0.02;
  constexpr double kAccelerometerBias = 0.15;
  constexpr double kTilt = 0.1;
  constexpr double kOffset = 0.015;
  const Twist mounting =
      gyroscope.is_given ? twist_of(0.01, radians(1)) : twist_of(0.06, radians(3));
  return {{keys.biases(0), Variable::of(gyroscope.fit->bias),
           twist_of(kGyroscopeBias, kAccelerometerBias)},
          {kGravityKey, gravity_of(guess.up), Twist::Constant(kTilt)},
          {kScaleKey, Variable::of(std::log(guess.scale)),
           Twist::Constant(is_metric ? Gravity::kCameraSigma : 1)},
          {keys.mounting(), {camera_from_imu}, mounting},
          {keys.offset(), Variable::of(gyroscope.fit->time_offset), Twist::Constant(kOffset)}};
}

}  // namespace

InertialStart start_inertial(ImuKeys keys, std::span<const VisualPose> poses,
                             const ImuStream& stream, const ImuCalibration& given, bool is_metric) {
  const auto mean =
      stream.mean(std::max(poses.front().time + given.time_offset, stream.first_time()),
                  poses.back().time + given.time_offset);
  if (!mean) return {};
  if (const auto fault = check_units(*mean)) return {.fault = fault};

  const auto turns = align_gyroscope(poses, stream, given);
  if (!turns) return {};
  const GyroVerdict gyroscope = judge_gyroscope(*turns, given);
  InertialStart start{.fault = gyroscope.fault};
  if (!gyroscope.fit) return start;

  Pose camera_from_imu = gyroscope.is_given ? given.camera_from_imu.value() : Pose::Identity();
  camera_from_imu.linear() = gyroscope.fit->camera_from_imu;
  ImuCalibration imu = given;
  imu.time_offset = gyroscope.fit->time_offset;
  for (; poses.front().time + imu.time_offset < stream.first_time(); ++start.skipped)
    poses = poses.subspan(1);
  std::vector<Preintegration> steps;
  for (std::size_t i = 1; i < poses.size(); ++i) {
    auto step = preintegrate(stream, poses[i - 1].time, poses[i].time,
                             Variable::of(gyroscope.fit->bias).numbers, imu);
    if (!step) return start;
    steps.push_back(*step);
  }

  const FirstGuess guess = guess_gravity_and_scale(poses, steps, camera_from_imu, is_metric);
  const bool accelerates = guess.acceleration >= kLeastAcceleration;
  const bool is_tested = accelerates && std::ssize(steps) >= kTestingIntervals;
  if (!is_tested && !gyroscope.is_given) return start;
  if (guess.acceleration < 2 * kLeastAcceleration) start.up = guess.up.normalized();
  if (!(guess.scale > 0 && std::isfinite(guess.scale))) {
    if (is_tested && !start.up)
      start.fault = start.fault.value_or(ImuFault{FaultKind::accelerometer});
    return start;
  }
  start.priors = first_priors(keys, guess, gyroscope, camera_from_imu, is_metric);
  start.is_proven = is_tested && (gyroscope.is_tested || !is_metric);
  return start;
}

}  // namespace holdfast
