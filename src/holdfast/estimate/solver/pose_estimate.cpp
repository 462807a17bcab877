#include "holdfast/estimate/solver/pose_estimate.hpp"

#include <algorithm>
#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {

double PoseEstimate::median_depth() const {
  if (aid) return aid->depth;
  std::vector<double> finite;
  std::vector<double> unsure;
  finite.reserve(inliers.size());
  for (const Match& match : inliers) {
    if (match.position.w <= 0) continue;
    (match.has_finite_depth() ? finite : unsure)
        .push_back(1 / (camera_from_world * match.position).inverse_depth());
  }
  if (finite.empty() && unsure.empty()) return 1;
  return median(std::move(finite.empty() ? unsure : finite));
}

bool PoseEstimate::rests_on_guesses() const {
  const auto guesses = std::ranges::count(inliers, true, &Match::is_guess);
  return 5 * guesses > 4 * std::ssize(inliers);
}

VisualPose PoseEstimate::as_visual_pose(const SensorError& sensor) const {
  constexpr double kGuessedError = 0.02;  // of the depth
  PosePrior seen{camera_from_world, pose_information(*this, inliers, sensor)};
  if (aid) {
    seen.mean = refine_pose(*this, inliers, {sensor, {.mean = velocity}}).camera_from_world;
    seen = fuse(seen, aid->shape);
  }
  return VisualPose::of(time, seen, median_depth(),
                        rests_on_guesses() ? kGuessedError : VisualPose::kLeastError);
}

}  // namespace holdfast
