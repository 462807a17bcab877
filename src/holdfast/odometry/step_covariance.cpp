#include "holdfast/odometry/step_covariance.hpp"

namespace holdfast {

Matrix6d StepCovariance::step_to(const PoseEstimate& estimate, const PoseModel& model) {
  // Neighbouring matches share part of their errors, and the robust loss hides part of the rest.
  constexpr double kUnseenVariance = 3;
  // Two identical images have no scatter, yet their poses are not exact.
  constexpr double kLeastShare = 0.01;
  const PoseSensitivity sensitivity = pose_sensitivity(estimate, estimate.inliers, model);
  std::map<LandmarkId, Twist> changes = std::exchange(pulls_, {});
  for (std::size_t i = 0; i < estimate.inliers.size(); ++i) {
    const LandmarkId id = estimate.inliers[i].landmark;
    pulls_[id] = sensitivity.pulls[i];
    changes.try_emplace(id, Twist::Zero()).first->second -= sensitivity.pulls[i];
  }
  Matrix6d scatter = Matrix6d::Zero();
  for (const auto& [id, change] : changes) scatter.noalias() += change * change.transpose();
  return kUnseenVariance * scatter + kLeastShare * sensitivity.covariance;
}

}  // namespace holdfast
