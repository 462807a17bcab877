#include "holdfast/track/odometry/step_covariance.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {

Matrix6d StepCovariance::step_to(const PoseEstimate& estimate, const PoseModel& model,
                                 const Camera& camera) {
  constexpr int kRegions = 4;  // along each side
  // Two identical images have no scatter, yet their poses are not exact.
  constexpr double kLeastShare = 0.003;
  // Independent errors appear in both the per-landmark and the per-region scatter, so neither
  // counts in full.
  constexpr double kEachShare = 0.7;
  // The landmarks were fitted to views like this one, so much of their error leaves no residual.
  constexpr double kHiddenErrors = 3.5;
  const PoseSensitivity sensitivity = pose_sensitivity(estimate, estimate.inliers, model);
  std::vector<Pull> changes = std::exchange(pulls_, {});
  for (std::size_t i = 0; i < estimate.inliers.size(); ++i) {
    const Match& match = estimate.inliers[i];
    pulls_.push_back(
        {match.landmark, cell_of(match.measurement.pixel, camera, kRegions), sensitivity.pulls[i]});
  }
  std::ranges::sort(pulls_, {}, &Pull::landmark);
  const std::size_t earlier = changes.size();
  std::size_t same = 0;
  for (const auto& [landmark, region, twist] : pulls_) {
    while (same < earlier && changes[same].landmark < landmark) ++same;
    if (same < earlier && changes[same].landmark == landmark) {
      changes[same] = {landmark, region, changes[same].twist - twist};
    } else {
      changes.push_back({landmark, region, -twist});
    }
  }
  const auto scatter = [](std::span<const Pull> pulls) {
    Matrix6d sum = Matrix6d::Zero();
    std::vector<Twist> by_region(std::size_t{kRegions} * kRegions, Twist::Zero());
    for (const Pull& pull : pulls) {
      sum.noalias() += pull.twist * pull.twist.transpose();
      by_region[pull.region] += pull.twist;
    }
    for (const Twist& twist : by_region) sum.noalias() += twist * twist.transpose();
    return sum;
  };
  const Matrix6d least = kLeastShare * sensitivity.covariance;
  const Matrix6d by_prior =
      model.pose
          ? Matrix6d(sensitivity.covariance * model.pose->information * sensitivity.covariance)
          : Matrix6d::Zero();
  of_pose_ = least + by_prior + kHiddenErrors * kHiddenErrors * scatter(pulls_);
  // With inliers, most of the prior's error is common to both frames.
  return least + (estimate.inliers.empty() ? 1 : 0.1) * by_prior + kEachShare * scatter(changes);
}

}  // namespace holdfast
