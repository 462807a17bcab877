#include "holdfast/track/imu/gyro_alignment.hpp"

#include <Eigen/SVD>
#include <algorithm>

namespace holdfast {
namespace {

constexpr int kOffsetSteps = 24;       // either way
constexpr double kOffsetStep = 0.005;  // seconds
constexpr double kOffsetReach = kOffsetSteps * kOffsetStep;

// The gyroscope's integral, so that the turn between any two times is a look-up.
class Heading {
 public:
  Heading(const std::vector<ImuStream::Piece>& pieces, const Eigen::Vector3d& bias) {
    Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
    for (const auto& [middle, duration, gap] : pieces) {
      knots_.push_back({middle.time - duration / 2, rotation, middle.angular_velocity - bias});
      rotation *= exp_rotation(knots_.back().rate * duration);
    }
  }

  [[nodiscard]] Eigen::Matrix3d at(double time) const {
    const auto next = std::ranges::upper_bound(knots_, time, {}, &Knot::time);
    const Knot& knot = next == knots_.begin() ? *next : *std::prev(next);
    return knot.rotation * exp_rotation(knot.rate * (time - knot.time));
  }

 private:
  struct Knot {
    double time;
    Eigen::Matrix3d rotation;
    Eigen::Vector3d rate;
  };
  std::vector<Knot> knots_;
};

// A mean rate of turn for each interval between two poses.
template <class F>
Eigen::Matrix3Xd rates_between(std::span<const VisualPose> poses, const F& turn) {
  Eigen::Matrix3Xd rates(3, std::ssize(poses) - 1);
  for (int i = 0; i < rates.cols(); ++i) {
    rates.col(i) = turn(poses[i], poses[i + 1]) / (poses[i + 1].time - poses[i].time);
  }
  return rates;
}

Eigen::Matrix3Xd centred(const Eigen::Matrix3Xd& rates) {
  return rates.colwise() - rates.rowwise().mean();
}

// `seen` are the camera's rates of turn, and `felt` are the gyroscope's.
GyroFit fit_under(const Eigen::Matrix3d& camera_from_imu, const Eigen::Matrix3Xd& seen,
                  const Eigen::Matrix3Xd& felt, double time_offset) {
  const Eigen::Matrix3Xd excess = felt - camera_from_imu.transpose() * seen;
  return {camera_from_imu, excess.rowwise().mean(), time_offset,
          centred(excess).norm() / std::sqrt(excess.cols())};
}

// The orthogonal Procrustes problem, for a determinant of 1 or -1.
Eigen::Matrix3d nearest_orthogonal(const Eigen::JacobiSVD<Eigen::Matrix3d>& svd, double sign) {
  const double last = sign * svd.matrixU().determinant() * svd.matrixV().determinant();
  return svd.matrixU() * Eigen::Vector3d(1, 1, last).asDiagonal() * svd.matrixV().transpose();
}

}  // namespace

std::optional<GyroAlignment> align_gyroscope(std::span<const VisualPose> poses,
                                             const ImuStream& stream, const ImuCalibration& given) {
  constexpr std::size_t kMinPoses = 3;
  const double offset = given.time_offset;
  while (!poses.empty() && poses.front().time + offset - kOffsetReach < stream.first_time())
    poses = poses.subspan(1);
  while (!poses.empty() && poses.back().time + offset + kOffsetReach > stream.last_time())
    poses = poses.first(poses.size() - 1);
  if (poses.size() < kMinPoses) return std::nullopt;
  const auto pieces = stream.pieces(poses.front().time + offset - kOffsetReach,
                                    poses.back().time + offset + kOffsetReach);
  if (pieces.empty()) return std::nullopt;

  const Eigen::Matrix3Xd seen = rates_between(poses, [](const auto& from, const auto& to) {
    return log_rotation(from.camera_from_world.linear() *
                        to.camera_from_world.linear().transpose());
  });
  // The gain uses mean readings, since integrating rotations fails if the unit is wrong.
  const Eigen::Matrix3Xd means = rates_between(poses, [&](const auto& from, const auto& to) {
    const ImuSample mean = stream.mean(from.time + offset, to.time + offset).value_or(ImuSample());
    return Eigen::Vector3d(mean.angular_velocity * (to.time - from.time));
  });
  const Eigen::Matrix3Xd varying = centred(seen);
  const Eigen::Matrix3d scatter = varying * varying.transpose() / seen.cols();
  GyroAlignment result{static_cast<int>(seen.cols()),
                       scatter.jacobiSvd().singularValues().cwiseSqrt(),
                       centred(means).norm() / varying.norm()};

  const Eigen::Vector3d rough_bias =
      given.camera_from_imu ? fit_under(given.camera_from_imu->linear(), seen, means, 0).bias
                            : Eigen::Vector3d::Zero();
  const Heading heading(pieces, rough_bias);
  for (int step = -kOffsetSteps; step <= kOffsetSteps; ++step) {
    const double tried = offset + step * kOffsetStep;
    const Eigen::Matrix3Xd felt =
        rates_between(poses,
                      [&](const auto& from, const auto& to) {
                        return log_rotation(heading.at(from.time + tried).transpose() *
                                            heading.at(to.time + tried));
                      })
            .colwise() +
        rough_bias;
    const auto offer = [&](GyroFit& kept, const Eigen::Matrix3d& camera_from_imu) {
      const GyroFit fit = fit_under(camera_from_imu, seen, felt, tried);
      if (fit.error < kept.error) kept = fit;
    };
    const Eigen::JacobiSVD<Eigen::Matrix3d> svd(varying * felt.transpose(),
                                                Eigen::ComputeFullU | Eigen::ComputeFullV);
    offer(result.best, nearest_orthogonal(svd, 1));
    offer(result.mirrored, nearest_orthogonal(svd, -1));
    if (!given.camera_from_imu) continue;
    offer(result.retimed, given.camera_from_imu->linear());
    if (step == 0) offer(result.as_given, given.camera_from_imu->linear());
  }
  return result;
}

}  // namespace holdfast
