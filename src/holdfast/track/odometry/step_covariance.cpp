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
  Matrix6d covariance = kLeastShare * sensitivity.covariance;
  if (model.pose) {  // with inliers, most of the prior's error is common to both frames
    const double share = estimate.inliers.empty() ? 1 : 0.1;
    covariance += share * sensitivity.covariance * model.pose->information * sensitivity.covariance;
  }
  std::vector<Twist> by_region(std::size_t{kRegions} * kRegions, Twist::Zero());
  for (const Pull& change : changes) {
    covariance.noalias() += kEachShare * change.twist * change.twist.transpose();
    by_region[change.region] += change.twist;
  }
  for (const Twist& change : by_region)
    covariance.noalias() += kEachShare * change * change.transpose();
  return covariance;
}

}  // namespace holdfast
