#include "holdfast/estimate/inertial/inertial_filter.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace holdfast {
namespace {

constexpr int kVelocityAt = InertialState::kVelocity;
constexpr int kTiltAt = InertialFilter::kModel + InertialModel::kTilt;
constexpr int kScaleAt = InertialFilter::kModel + InertialModel::kScale;

}  // namespace

InertialFilter::InertialFilter(double time, const InertialState& state, const InertialModel& model,
                               const Sigmas& sigmas, ImuCalibration noise, bool is_metric,
                               const InertialThresholds& thresholds)
    : time_(time),
      state_(state),
      model_(model),
      covariance_(sigmas.cwiseAbs2().asDiagonal()),
      noise_(std::move(noise)),
      is_metric_(is_metric),
      thresholds_(thresholds) {}

ImuCalibration InertialFilter::calibration() const {
  ImuCalibration calibration = noise_;
  calibration.camera_from_imu = model_.camera_from_imu;
  calibration.time_offset = model_.time_offset;
  return calibration;
}

bool InertialFilter::advance(const ImuStream& stream, double time) {
  const auto measured = preintegrate(stream, time_, time, state_.biases, calibration());
  if (!measured) return false;
  const double dt = measured->duration;
  const InertialState next = predict(state_, model_, *measured);
  acceleration_ = (next.velocity - state_.velocity).norm() * model_.scale / dt;

  // The residual between the two states is pure noise, so its Jacobians give the state transition.
  InertialResidual residual(state_, next, model_, *measured);
  // Without real acceleration, the IMU's noise would make the scale estimate grow without bound.
  if (acceleration_ < thresholds_.min_acceleration)
    residual.by_model.col(InertialModel::kScale).setZero();
  const Matrix9d by_noise = residual.by_to.inverse();
  Eigen::Matrix<double, 9, kSize> by_old;
  by_old << -by_noise * residual.by_from, -by_noise * residual.by_model;
  const Matrix9d noise = by_noise * measured->covariance * by_noise.transpose();
  const Eigen::Matrix<double, 6, 9> by_rates = by_old.block<6, 9>(0, kVelocityAt);
  step_covariance_ =
      by_rates * covariance_.block<9, 9>(kVelocityAt, kVelocityAt) * by_rates.transpose() +
      noise.topLeftCorner<6, 6>();
  covariance_.topRows<9>() = by_old * covariance_;
  covariance_.leftCols<9>() = covariance_ * by_old.transpose();
  covariance_.topLeftCorner<9, 9>() += noise;
  covariance_.diagonal().segment<6>(InertialState::kBiases) += bias_walk(noise_) * dt;

  const Pose before = state_.camera_from_world;
  state_ = next;
  time_ = time;
  add_drift(before);
  return true;
}

// Adds process noise for the map's drift: the IMU measures true motion, but poses are in the map.
void InertialFilter::add_drift(const Pose& before) {
  constexpr double kScaleDrift = 3;  // times the drift of the position
  const Twist step = log_pose(state_.camera_from_world * before.inverse());
  const double travel = step.head<3>().norm() / depth_;
  const double rate = thresholds_.map_drift * thresholds_.map_drift;
  const double drift = rate * (travel + step.tail<3>().norm());
  covariance_.diagonal().head<6>() += twist_of(drift * depth_ * depth_, drift / 4);
  covariance_.diagonal().segment<2>(kTiltAt).array() += drift / 4;
  if (!is_metric_) covariance_(kScaleAt, kScaleAt) += kScaleDrift * kScaleDrift * rate * travel;
}

Matrix6d InertialFilter::noise_of(const VisualPose& seen) const {
  const Twist least = thresholds_.pose_noise * twist_of(seen.depth, 1);
  return seen.covariance + Matrix6d(least.cwiseAbs2().asDiagonal());
}

double InertialFilter::surprise(const VisualPose& seen) const {
  const Twist innovation = log_pose(seen.camera_from_world * state_.camera_from_world.inverse());
  return innovation.dot(Matrix6d(pose_covariance() + noise_of(seen)).ldlt().solve(innovation));
}

template <int kCount>
void InertialFilter::update(int first, const Eigen::Matrix<double, kCount, 1>& innovation,
                            const Eigen::Matrix<double, kCount, kCount>& noise) {
  const Eigen::Matrix<double, kCount, kSize> rows = covariance_.middleRows<kCount>(first);
  const Eigen::Matrix<double, kCount, kCount> spread =
      rows.template middleCols<kCount>(first) + noise;
  const Eigen::Matrix<double, kSize, kCount> gain = spread.ldlt().solve(rows).transpose();
  const Sigmas step = gain * innovation;
  const Covariance rest = covariance_ - gain * rows;
  covariance_ = (rest + rest.transpose()) / 2;
  state_.add(step.head<kModel>());
  model_.add(step.tail<InertialModel::kSize>());
}

void InertialFilter::correct(const VisualPose& seen) {
  depth_ = seen.depth;
  update<6>(InertialState::kPose,
            log_pose(seen.camera_from_world * state_.camera_from_world.inverse()), noise_of(seen));
}

void InertialFilter::hold_still() {
  constexpr double kTremor = 0.003;  // metres a second
  update<3>(kVelocityAt, -state_.velocity,
            Eigen::Matrix3d::Identity() * std::pow(kTremor / model_.scale, 2));
}

void InertialFilter::move_world(const Similarity& new_from_old) {
  const double zoom = new_from_old.scale;
  state_.camera_from_world =
      (Similarity::from(state_.camera_from_world) * new_from_old.inverse()).camera_pose();
  state_.velocity = zoom * new_from_old.rotation * state_.velocity;
  model_.world_from_level = Eigen::Quaterniond(new_from_old.rotation * model_.world_from_level)
                                .normalized()
                                .toRotationMatrix();
  model_.scale /= zoom;
  depth_ *= zoom;
  Covariance by_old = Covariance::Identity();
  by_old.topLeftCorner<3, 3>() *= zoom;
  by_old.block<3, 3>(kVelocityAt, kVelocityAt) = zoom * new_from_old.rotation;
  covariance_ = by_old * covariance_ * by_old.transpose();
}

void InertialFilter::forget(int first, int count) {
  covariance_.middleRows(first, count).setZero();
  covariance_.middleCols(first, count).setZero();
}

void InertialFilter::restart_at(const VisualPose& seen) {
  move_world(Similarity::from(seen.camera_from_world.inverse() * state_.camera_from_world));
  // The new world is tilted by as much as the filter's pose was wrong.
  covariance_.diagonal().segment<2>(kTiltAt).array() += covariance_.diagonal().segment<3>(3).mean();
  forget(InertialState::kPose, 6);
  covariance_.topLeftCorner<6, 6>() = noise_of(seen);
  depth_ = seen.depth;
}

void InertialFilter::reset_scale(double sigma) {
  state_.velocity *= model_.scale;
  model_.scale = 1;
  forget(kScaleAt, 1);
  // The speed in metres stays as sure as it was.
  Sigmas by_scale = Sigmas::Unit(kScaleAt);
  by_scale.segment<3>(kVelocityAt) = -state_.velocity;
  covariance_ += sigma * sigma * by_scale * by_scale.transpose();
}

Twist InertialFilter::camera_velocity(const ImuStream& stream) const {
  const auto reading = stream.smoothed(time_ + model_.time_offset);
  const Eigen::Vector3d rate =
      reading ? Eigen::Vector3d(model_.camera_from_imu.linear() *
                                (reading->angular_velocity - state_.biases.head<3>()))
              : Eigen::Vector3d::Zero();
  Twist own;
  own << state_.camera_from_world.linear() * state_.velocity -
             rate.cross(model_.camera_from_imu.translation()) / model_.scale,
      rate;
  return -own;
}

}  // namespace holdfast
