#include "holdfast/optimize/refine_pose.hpp"

#include <Eigen/Cholesky>

#include "holdfast/geometry/statistics.hpp"
#include "holdfast/optimize/reprojection.hpp"

namespace holdfast {
namespace {

struct PoseSystem {
  Matrix6d hessian = kRegularizer * Matrix6d::Identity();
  Twist gradient = Twist::Zero();
};

[[gnu::flatten]] PoseSystem pose_system(const Pose& pose, std::span<const Match> matches,
                                        double width) {
  PoseSystem system;
  for (const Match& match : matches) {
    const Eigen::Vector3d point = pose * match.position;
    const Quadratic cost = linearize(match.measurement, point, width);
    system.hessian += twist_hessian(point, to_twist<3>(point, cost.hessian));
    system.gradient += to_twist<1>(point, cost.gradient);
  }
  return system;
}

double median_error(const Pose& pose, std::span<const Match> matches) {
  std::vector<double> squared;
  squared.reserve(matches.size());
  for (const Match& match : matches) {
    squared.push_back(match.measurement.squared_error(pose * match.position));
  }
  return std::sqrt(median(std::move(squared)));
}

}  // namespace

Pose refine_pose(const Pose& start, std::span<const Match> matches) {
  constexpr int kMaxSteps = 12;
  constexpr double kSettled = 0.01;  // the step's squared length in standard deviations of the pose
  constexpr double kWidest = 1e3;
  if (matches.size() < 3) return start;
  Pose pose = start;
  double width = kWidest;
  for (int i = 0; i < kMaxSteps; ++i) {
    // While the pose is far off, the loss is widened so that the majority still pulls.
    if (width > kRobustWidth)
      width = std::clamp(median_error(pose, matches), kRobustWidth, kWidest);
    const PoseSystem system = pose_system(pose, matches, width);
    const Twist step = -system.hessian.llt().solve(system.gradient);
    if (!step.allFinite()) break;
    pose = moved(pose, step);
    if (-step.dot(system.gradient) < kSettled) break;
  }
  return pose;
}

Pose refine_pose_by_background(const Pose& start, std::span<const Match> matches,
                               const BackgroundThresholds& thresholds) {
  constexpr double kFarQuantile = 0.85;
  const Pose by_all = refine_pose(start, matches);
  if (std::ssize(matches) <= thresholds.min_matches) return by_all;

  std::vector<double> depths;
  for (const Match& match : matches) depths.push_back((by_all * match.position).z());
  const double limit = thresholds.from_depth * quantile(depths, kFarQuantile);
  std::vector<Match> background;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    if (depths[i] >= limit) background.push_back(matches[i]);
  }
  if (std::ssize(background) < thresholds.min_matches) return by_all;
  const Pose by_background = refine_pose(by_all, background);
  const auto cost = [&](const Pose& pose) {
    double sum = 0;
    for (const Match& match : background)
      sum += robust_cost(match.measurement, pose * match.position);
    return sum;
  };
  const double shared_cost = cost(by_all);
  if (shared_cost - cost(by_background) <
      std::max(thresholds.min_gain, thresholds.min_gain_share * shared_cost))
    return by_all;
  std::vector<Match> agreeing(matches.begin(), matches.end());
  drop_outliers(by_background, agreeing);
  return refine_pose(by_background, agreeing);
}

Eigen::Vector3d refine_point(const Eigen::Vector3d& start,
                             std::span<const PosedMeasurement> views) {
  constexpr int kSteps = 3;
  constexpr double kDamping = 1e-6;
  Eigen::Vector3d position = start;
  for (int i = 0; i < kSteps; ++i) {
    Eigen::Matrix3d hessian = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (const PosedMeasurement& view : views) {
      const Quadratic cost = linearize(view.measurement, view.camera_from_world * position);
      const Eigen::Matrix3d rotation = view.camera_from_world.linear();
      hessian += rotation.transpose() * cost.hessian * rotation;
      gradient += rotation.transpose() * cost.gradient;
    }
    hessian.diagonal().array() += kDamping * hessian.trace() + kRegularizer;
    position -= hessian.inverse() * gradient;
  }
  return position;
}

void drop_outliers(const Pose& camera_from_world, std::vector<Match>& matches) {
  std::erase_if(matches, [&](const Match& match) {
    return !match.measurement.agrees_with(camera_from_world * match.position);
  });
}

double position_sigma(const Pose& camera_from_world, std::span<const Match> matches) {
  const Matrix6d covariance = pose_system(camera_from_world, matches, kRobustWidth)
                                  .hessian.llt()
                                  .solve(Matrix6d::Identity());
  return std::sqrt(covariance.diagonal().head<3>().maxCoeff());
}

}  // namespace holdfast
