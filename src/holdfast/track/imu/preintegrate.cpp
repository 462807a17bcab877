#include "holdfast/track/imu/preintegrate.hpp"

namespace holdfast {
namespace {

// The squared noise densities of both sensors during one piece.
Eigen::Vector2d noise_of(const ImuStream::Piece& piece, const Eigen::Vector2d& steady) {
  constexpr double kTurnShare = 0.002;        // noise from scale and alignment errors, in sqrt(s)
  constexpr double kUsualStep = 0.02;         // seconds
  const Eigen::Vector2d brisk_change(5, 20);  // of either reading, in a second
  const double unseen = std::max(piece.gap - kUsualStep, 0.0);
  Eigen::Vector2d noise = steady + (brisk_change * unseen / 4).cwiseAbs2() * unseen;
  noise[0] += kTurnShare * kTurnShare * piece.middle.angular_velocity.squaredNorm();
  return noise;
}

// The midpoint rule.
void integrate(const ImuStream::Piece& piece, const Eigen::Vector2d& noise, Preintegration& sum) {
  const double dt = piece.duration;
  const Eigen::Vector3d turn = (piece.middle.angular_velocity - sum.biases.head<3>()) * dt;
  const Eigen::Matrix3d half = exp_rotation(turn / 2);
  const Eigen::Vector3d force = half * (piece.middle.acceleration - sum.biases.tail<3>());

  Matrix9d by_error = Matrix9d::Identity();
  by_error.block<3, 3>(0, 0) = (half * half).transpose();
  by_error.block<3, 3>(3, 0) = -sum.rotation * skew(force) * dt;
  by_error.block<3, 3>(6, 0) = by_error.block<3, 3>(3, 0) * dt / 2;
  by_error.block<3, 3>(6, 3).diagonal().setConstant(dt);
  Eigen::Matrix<double, 9, 6> by_reading = Eigen::Matrix<double, 9, 6>::Zero();  // over dt
  by_reading.block<3, 3>(0, 0) = right_jacobian(turn);
  by_reading.block<3, 3>(3, 0) = by_error.block<3, 3>(3, 0) / 2;
  by_reading.block<3, 3>(3, 3) = sum.rotation * half;
  by_reading.bottomRows<3>() = by_reading.middleRows<3>(3) * dt / 2;
  Biases variances;
  variances << Eigen::Vector3d::Constant(noise[0] * dt), Eigen::Vector3d::Constant(noise[1] * dt);

  const Matrix9d carried = by_error.lazyProduct(sum.covariance);
  sum.covariance = carried.lazyProduct(by_error.transpose()) +
                   (by_reading * variances.asDiagonal()).lazyProduct(by_reading.transpose());
  sum.covariance.diagonal().tail<3>().array() += noise[1] * dt * dt * dt / 12;
  sum.by_biases = (by_error.lazyProduct(sum.by_biases) - by_reading * dt).eval();
  sum.position += sum.velocity * dt + sum.rotation * force * dt * dt / 2;
  sum.velocity += sum.rotation * force * dt;
  sum.rotation = sum.rotation * half * half;
}

// The derivative by the time offset: a later window drops its first instant and gains one at the
// end.
Vector9d change_by_offset(const Preintegration& sum, const ImuSample& first,
                          const ImuSample& last) {
  const Eigen::Vector3d first_rate = first.angular_velocity - sum.biases.head<3>();
  const Eigen::Vector3d first_force = first.acceleration - sum.biases.tail<3>();
  Vector9d change;
  change << last.angular_velocity - sum.biases.head<3>() - sum.rotation.transpose() * first_rate,
      sum.rotation * (last.acceleration - sum.biases.tail<3>()) - first_force -
          first_rate.cross(sum.velocity),
      sum.velocity - first_force * sum.duration - first_rate.cross(sum.position);
  return change;
}

}  // namespace

std::optional<Preintegration> preintegrate(const ImuStream& stream, double from, double to,
                                           const Biases& biases, const ImuCalibration& imu) {
  // Roughness is mostly vibration, which integrates to nothing. The rest is noise that the
  // specified densities leave out.
  constexpr double kNoiseInRoughness = 0.1;
  constexpr double kRoughnessSpan = 0.2;  // seconds, at least
  Preintegration sum{.duration = to - from, .biases = biases, .time_offset = imu.time_offset};
  from += imu.time_offset;
  to += imu.time_offset;
  const std::vector<ImuStream::Piece> pieces = stream.pieces(from, to);
  const auto first = stream.smoothed(from);
  const auto last = stream.smoothed(to);
  if (pieces.empty() || !first || !last) return std::nullopt;
  const Eigen::Vector2d steady =
      Eigen::Vector2d(imu.gyroscope_noise_density, imu.accelerometer_noise_density).cwiseAbs2() +
      (kNoiseInRoughness * stream.roughness(std::min(from, to - kRoughnessSpan), to)).cwiseAbs2();
  for (const ImuStream::Piece& piece : pieces) integrate(piece, noise_of(piece, steady), sum);
  sum.by_offset = change_by_offset(sum, *first, *last);
  sum.last_rate = last->angular_velocity;
  sum.bias_walk = twist_of(imu.gyroscope_random_walk, imu.accelerometer_random_walk).cwiseAbs2();
  return sum;
}

}  // namespace holdfast
