#include "holdfast/track/imu/imu.hpp"

#include "holdfast/track/imu/preintegrate.hpp"

namespace holdfast {

Imu::Imu(const ImuCalibration& given, bool is_metric, const InertialThresholds& thresholds)
    : calibration_(given), is_metric_(is_metric) {
  constexpr double kGyroscopeWalk = 3e-5;
  constexpr double kAccelerometerWalk = 2e-3;
  const auto raise = [](double& noise, double least) { noise = std::max(noise, least); };
  raise(calibration_.gyroscope_noise_density, thresholds.gyroscope_noise_floor);
  raise(calibration_.accelerometer_noise_density, thresholds.accelerometer_noise_floor);
  raise(calibration_.gyroscope_random_walk, kGyroscopeWalk);
  raise(calibration_.accelerometer_random_walk, kAccelerometerWalk);
  if (given.camera_from_imu)
    calibration_.camera_from_imu = moved(*given.camera_from_imu, Twist::Zero());
}

void Imu::report(const ImuFault& fault) {
  if (std::ranges::count(reported_, fault.kind) > 0) return;
  reported_.push_back(fault.kind);
  faults_.push_back(fault);
}

void Imu::add(const ImuSample& sample) {
  if (const auto fault = stream_.add(sample)) report(*fault);
}

void Imu::begin_frame(double time) {
  constexpr double kKeptSeconds = 23;
  constexpr double kPatience = 2;  // seconds
  const double step = std::clamp(time - std::exchange(time_, time), 0.0, 1.0);
  if (stream_.empty()) return;
  const double own_time = time + calibration_.time_offset;
  stream_.forget_before(own_time - kKeptSeconds);
  uncovered_s_ = covers(time) ? 0 : uncovered_s_ + step;
  const double nearest = std::clamp(own_time, stream_.first_time(), stream_.last_time());
  if (uncovered_s_ > kPatience && nearest != own_time)
    report({ImuFault::Kind::no_overlap, nearest - own_time});
}

// With some time before, so that the clock offset can be searched after a gap.
bool Imu::covers(double time) const {
  constexpr double kLead = 0.14;  // seconds
  time += calibration_.time_offset;
  return stream_.mean(time - kLead, time).has_value();
}

MotionSensor::Start Imu::start(std::span<const VisualPose> poses) {
  InertialStart start = start_inertial(keys_, poses, stream_, calibration_, is_metric_);
  if (start.fault && repair(*start.fault)) return this->start(poses);
  if (!start.priors.empty()) {
    replaced_mounting_ = start.fault;
  } else if (start.fault) {
    count_failure(*start.fault);
  } else {
    failures_ = 0;
  }
  if (is_doubted_) start.up.reset();
  if (is_doubted_ && !start.is_proven) start.priors.clear();
  return start;
}

bool Imu::repair(const ImuFault& fault) {
  using Kind = ImuFault::Kind;
  const bool is_of_units = fault.kind == Kind::in_g || fault.kind == Kind::in_degrees ||
                           fault.kind == Kind::sensors_swapped;
  if (!is_of_units || std::ranges::count(reported_, fault.kind) > 0) return false;
  stream_.repair(fault.kind);
  report(fault);
  return true;
}

void Imu::hear_verdict(bool fits) {
  if (!fits)
    return count_failure(replaced_mounting_.value_or(ImuFault{ImuFault::Kind::accelerometer}));
  failures_ = 0;
  if (replaced_mounting_) report(*replaced_mounting_);
}

// The poses may be briefly wrong themselves, so a fault is reported only if it lasts.
void Imu::count_failure(const ImuFault& fault) {
  constexpr int kLasting = 5;
  is_doubted_ = true;
  if (++failures_ >= kLasting) report(fault);
}

std::shared_ptr<const Interval> Imu::measure(double from, double to, const Values& values,
                                             int state) const {
  if (to - from > InertialInterval::kLongest) return nullptr;
  ImuCalibration imu = calibration_;
  imu.time_offset = values.at(keys_.offset()).numbers[0];
  auto measured = preintegrate(stream_, from, to, values.at(keys_.biases(state)).numbers, imu);
  return measured ? std::make_shared<InertialInterval>(keys_, std::move(*measured),
                                                       is_blind_ && is_resting_)
                  : nullptr;
}

void Imu::follow(double time, const Values& values, bool is_seen, bool is_proven) {
  constexpr double kRestingSpeed = 0.03;
  constexpr double kQuietSpan = 0.2;  // seconds
  constexpr double kQuietTurn = 0.03;
  const Pose& camera_from_imu = values.at(keys_.mounting()).pose;
  const double offset = values.at(keys_.offset()).numbers[0];
  has_joined_ = true;
  if (is_proven) {
    calibration_.camera_from_imu = camera_from_imu;
    calibration_.time_offset = offset;
  }

  // An IMU cannot tell rest from a steady speed, so rest is assumed only if a camera saw it begin.
  is_blind_ = !is_seen;
  if (is_seen) {
    is_resting_ = values.at(keys_.velocity(0)).numbers.norm() * scale_of(values) < kRestingSpeed;
    return;
  }
  const auto mean =
      is_resting_ ? stream_.mean(time + offset - kQuietSpan, time + offset) : std::nullopt;
  const Biases& biases = values.at(keys_.biases(0)).numbers;
  const Eigen::Vector3d at_rest = kGravity * camera_from_imu.linear().transpose() *
                                  (values.at(pose_key(0)).pose.linear() * up_of(values));
  is_resting_ = mean && (mean->angular_velocity - biases.head<3>()).norm() < kQuietTurn &&
                (mean->acceleration - biases.tail<3>() - at_rest).norm() < kLeastAcceleration;
}

}  // namespace holdfast
