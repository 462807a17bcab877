#include "holdfast/odometry/step_covariance.hpp"

#include <utility>

namespace holdfast {

Matrix6d StepCovariance::step_to(const PoseEstimate& estimate, const PoseModel& model,
                                 const Camera& camera) {
  constexpr int kRegions = 4;  // along each side
  // Two identical images have no scatter, yet their poses are not exact.
  constexpr double kLeastShare = 0.003;
  // Both scatters hold the errors that are not shared, so neither counts in full.
  constexpr double kEachShare = 0.7;
  const PoseSensitivity sensitivity = pose_sensitivity(estimate, estimate.inliers, model);
  std::map<LandmarkId, Pull> changes = std::exchange(pulls_, {});
  for (std::size_t i = 0; i < estimate.inliers.size(); ++i) {
    const Match& match = estimate.inliers[i];
    const int region = cell_of(match.measurement.pixel, camera, kRegions);
    pulls_[match.landmark] = {region, sensitivity.pulls[i]};
    Pull& change = changes[match.landmark];
    change = {region, change.twist - sensitivity.pulls[i]};
  }
  Matrix6d covariance = kLeastShare * sensitivity.covariance;
  if (model.pose) {  // beside landmarks, most of its error is the same in both frames
    const double share = estimate.inliers.empty() ? 1 : 0.1;
    covariance += share * sensitivity.covariance * model.pose->information * sensitivity.covariance;
  }
  std::vector<Twist> by_region(std::size_t{kRegions} * kRegions, Twist::Zero());
  for (const auto& [id, change] : changes) {
    covariance.noalias() += kEachShare * change.twist * change.twist.transpose();
    by_region[change.region] += change.twist;
  }
  for (const Twist& change : by_region)
    covariance.noalias() += kEachShare * change * change.transpose();
  return covariance;
}

}  // namespace holdfast
