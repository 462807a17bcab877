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

PoseSystem pose_system(const Pose& pose, std::span<const Match> matches, double width) {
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
