#include "holdfast/estimate/inertial/inertial_estimator.hpp"

#include <algorithm>

#include "holdfast/estimate/inertial/inertial_start.hpp"

namespace holdfast {
namespace {

constexpr double kKeptSeconds = 20;  // of samples and poses

ImuCalibration with_floors(ImuCalibration imu, const InertialThresholds& thresholds) {
  constexpr double kGyroscopeWalk = 3e-5;
  constexpr double kAccelerometerWalk = 2e-3;
  imu.gyroscope_noise_density =
      std::max(imu.gyroscope_noise_density, thresholds.gyroscope_noise_floor);
  imu.accelerometer_noise_density =
      std::max(imu.accelerometer_noise_density, thresholds.accelerometer_noise_floor);
  imu.gyroscope_random_walk = std::max(imu.gyroscope_random_walk, kGyroscopeWalk);
  imu.accelerometer_random_walk = std::max(imu.accelerometer_random_walk, kAccelerometerWalk);
  if (imu.camera_from_imu) imu.camera_from_imu = moved(*imu.camera_from_imu, Twist::Zero());
  return imu;
}

}  // namespace

InertialEstimator::InertialEstimator(const ImuCalibration& given, bool is_metric,
                                     const InertialThresholds& thresholds)
    : calibration_(with_floors(given, thresholds)),
      is_metric_(is_metric),
      thresholds_(thresholds) {}

void InertialEstimator::report(const ImuFault& fault) {
  if (std::ranges::count(reported_, fault.kind) > 0) return;
  reported_.push_back(fault.kind);
  faults_.push_back(fault);
}

void InertialEstimator::add(const ImuSample& sample) {
  if (const auto fault = stream_.add(sample)) report(*fault);
}

void InertialEstimator::advance(double time) {
  step_ = std::min(time - std::exchange(time_, time), 1.0);
  if (stream_.empty()) return;
  stream_.forget_before(time + calibration_.time_offset - kKeptSeconds - 1);
  check_overlap();
  if (!filter_) return;
  const Eigen::Vector3d before = centre_of(filter_->state().camera_from_world);
  if (!filter_->advance(stream_, time)) return leave();
  constexpr double kKeptSteps = 4;  // seconds
  const InertialModel& model = filter_->model();
  steps_.emplace_back(time, model.world_from_level.transpose() * model.scale *
                                (centre_of(filter_->state().camera_from_world) - before));
  while (steps_.front().first < time - kKeptSteps) steps_.pop_front();
}

void InertialEstimator::check_overlap() {
  constexpr double kPatience = 2;  // seconds
  const double time = time_ + calibration_.time_offset;
  if (stream_.smoothed(time)) {
    uncovered_s_ = 0;
    return;
  }
  poses_.clear();
  uncovered_s_ += std::max(step_, 0.0);
  if (uncovered_s_ > kPatience && (time < stream_.first_time() || time > stream_.last_time())) {
    report({ImuFault::Kind::no_overlap,
            (time < stream_.first_time() ? stream_.first_time() : stream_.last_time()) - time});
  }
}

void InertialEstimator::remember(const VisualPose& seen) {
  constexpr double kSpacing = 0.14;  // seconds; over less, noise drowns vision's accelerations
  constexpr std::size_t kMostPoses = 50;
  if (!poses_.empty() && seen.time - poses_.back().time < kSpacing) return;
  // Start collecting poses well after a gap in the samples, so that the time offset can be
  // searched.
  const double time = seen.time + calibration_.time_offset;
  if (poses_.empty() && !stream_.mean(time - kSpacing, time)) return;
  poses_.push_back(seen);
  while (poses_.size() > kMostPoses || seen.time - poses_.front().time > kKeptSeconds)
    poses_.erase(poses_.begin());
  if (!filter_ && seen.time >= next_try_) try_to_join();
}

void InertialEstimator::observe(const VisualPose& seen) {
  constexpr double kMostConflicts = 2.5;
  constexpr double kFading = 0.9;
  constexpr double kProvingTurn = 0.5;   // radians of turning that prove the IMU
  constexpr double kProvingSpeed = 1.5;  // metres a second of speed change that prove it
  constexpr double kRestingSpeed = 0.03;
  if (stream_.empty()) return;
  const double surprise = filter_ ? filter_->surprise(seen) : 0;
  calm_ =
      filter_ ? std::lerp(surprise < thresholds_.usual_surprise ? 1.0 : 0.0, calm_, kFading) : 0;
  if (filter_ && surprise <= thresholds_.max_surprise) {
    filter_->correct(seen);
    conflicts_ *= kFading;
    const double turning = motion().velocity.tail<3>().norm();
    const double speeding = filter_->acceleration();
    if (turning > thresholds_.min_turn_spread) evidence_ += turning * step_ / kProvingTurn;
    if (speeding > 3 * thresholds_.min_acceleration) evidence_ += speeding * step_ / kProvingSpeed;
    is_resting_ = filter_->state().velocity.norm() * filter_->model().scale < kRestingSpeed;
    if (is_proven()) calibration_ = filter_->calibration();
  } else if (filter_) {
    filter_->restart_at(seen);
    sound_since_ = seen.time;
    if (++conflicts_ > kMostConflicts) {
      must_prove_ = true;
      leave();
    }
  }
  remember(seen);
}

void InertialEstimator::observe_elsewhere(const VisualPose& seen,
                                          std::optional<double> scale_sigma) {
  poses_.clear();
  rough_up_.reset();
  if (!is_metric_ && !scale_sigma) leave();
  if (!filter_) return;
  filter_->restart_at(seen);
  if (!is_metric_ && scale_sigma) filter_->reset_scale(*scale_sigma);
}

void InertialEstimator::coast() {
  constexpr double kQuietSpan = 0.2;  // seconds
  constexpr double kQuietTurn = 0.03;
  constexpr double kQuietAcceleration = 0.15;
  if (!filter_) return;
  const InertialModel& model = filter_->model();
  const InertialState& state = filter_->state();
  // An IMU cannot tell rest from a steady speed, so rest is assumed only if vision saw it begin.
  const double now = time_ + model.time_offset;
  const auto mean = is_resting_ ? stream_.mean(now - kQuietSpan, now) : std::nullopt;
  const Eigen::Vector3d at_rest = kGravity * model.camera_from_imu.linear().transpose() *
                                  (state.camera_from_world.linear() * model.up());
  is_resting_ = mean && (mean->angular_velocity - state.biases.head<3>()).norm() < kQuietTurn &&
                (mean->acceleration - state.biases.tail<3>() - at_rest).norm() < kQuietAcceleration;
  if (is_resting_ && thresholds_.holds_still) filter_->hold_still();
  if (filter_->sigmas().head<3>().norm() * model.scale > thresholds_.max_blind_sigma_m) leave();
}

void InertialEstimator::move_world(const Similarity& new_from_old) {
  if (filter_) filter_->move_world(new_from_old);
  if (rough_up_) rough_up_ = new_from_old.rotation * *rough_up_;
  const Twist zoom = twist_of(new_from_old.scale, 1);
  for (VisualPose& pose : poses_) {
    pose.camera_from_world = MotionState{pose.camera_from_world}.in(new_from_old).camera_from_world;
    pose.covariance = zoom.asDiagonal() * pose.covariance * zoom.asDiagonal();
    pose.depth *= new_from_old.scale;
  }
}

void InertialEstimator::leave() {
  filter_.reset();
  steps_.clear();
  poses_.clear();
  rough_up_.reset();
}

void InertialEstimator::try_to_join() {
  constexpr std::size_t kMinPoses = 4;
  constexpr double kPatience = 0.15;  // of the time that the poses span
  if (poses_.size() < kMinPoses) return;
  next_try_ = time_ + kPatience * (time_ - poses_.front().time);
  InertialStart start = start_inertial(poses_, stream_, calibration_, is_metric_, thresholds_);
  if (!start.fault) failures_ = 0;
  if (start.fault && start.filter) report(*start.fault);  // a mounting that has been replaced
  if (start.fault && !start.filter) judge(*start.fault);
  if (!must_prove_) rough_up_ = start.up;
  if (!start.filter || (must_prove_ && !start.is_proven)) return;
  filter_ = std::move(start.filter);
  has_joined_ = true;
  evidence_ = start.is_proven ? 1 : 0;
  conflicts_ = 0;
  sound_since_ = poses_.front().time;
  if (is_proven()) calibration_ = filter_->calibration();
}

// Vision may be briefly wrong itself, so a fault that cannot be repaired is reported only if it
// lasts.
void InertialEstimator::judge(const ImuFault& fault) {
  using Kind = ImuFault::Kind;
  constexpr int kLasting = 5;  // tries
  const bool is_repairable = fault.kind == Kind::in_g || fault.kind == Kind::in_degrees ||
                             fault.kind == Kind::sensors_swapped;
  if (is_repairable && thresholds_.repairs_units &&
      std::ranges::count(reported_, fault.kind) == 0) {
    stream_.repair(fault.kind);
    report(fault);
    next_try_ = time_;
    return;
  }
  must_prove_ = true;
  rough_up_.reset();
  if (++failures_ >= kLasting) report(fault);
}

MotionState InertialEstimator::motion() const {
  const InertialFilter& filter = filter_.value();
  return {filter.state().camera_from_world, filter.camera_velocity(stream_), filter.time()};
}

Levelling InertialEstimator::levelling() const {
  const InertialFilter& filter = filter_.value();
  const InertialModel::Step sigmas = filter.sigmas().tail<InertialModel::kSize>();
  return {{filter.model().up(), sigmas.segment<2>(InertialModel::kTilt).maxCoeff(),
           is_metric_ ? 0 : sigmas[InertialModel::kScale]},
          is_metric_ ? 1 : filter.model().scale};
}

double InertialEstimator::speed_sigma() const {
  const InertialFilter& filter = filter_.value();
  return filter.sigmas().segment<3>(InertialState::kVelocity).maxCoeff() /
         filter.state().velocity.norm();
}

std::optional<double> InertialEstimator::travel_since(double time) const {
  constexpr double kSure = 0.3;
  if (!is_proven() || steps_.empty() || steps_.front().first > time || !(speed_sigma() < kSure))
    return std::nullopt;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const auto& [end, step] : steps_) {
    if (end > time) sum += step;
  }
  return sum.norm();
}

std::optional<Eigen::Vector3d> InertialEstimator::up() const {
  return filter_ ? filter_->model().up() : rough_up_;
}

std::optional<InertialLink> InertialEstimator::link_from(int frame, double time) const {
  if (!filter_ || !is_proven() || time < sound_since_ || time_ - time > thresholds_.max_link_s)
    return std::nullopt;
  const auto measured =
      preintegrate(stream_, time, time_, filter_->state().biases, filter_->calibration());
  if (!measured) return std::nullopt;
  const InertialFilter::Sigmas sigmas = filter_->sigmas();
  return InertialLink{frame,
                      *measured,
                      sigmas.segment<6>(InertialState::kBiases),
                      bias_walk(calibration_) * measured->duration,
                      filter_->model(),
                      sigmas.tail<InertialModel::kSize>()};
}

}  // namespace holdfast
