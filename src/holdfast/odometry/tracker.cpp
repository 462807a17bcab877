#include "holdfast/odometry/tracker.hpp"

#include "holdfast/optimize/refine_pose.hpp"

namespace holdfast {

void Tracker::restart(LocalMap local, const Images& images, const Pose& camera_from_world) {
  local_ = std::move(local);
  velocity_.setZero();
  remember(images, localizer_.align_to_map(local_, images, camera_from_world));
}

void Tracker::switch_map(LocalMap local, const Pose& camera_from_world, double zoom) {
  velocity_.head<3>() *= zoom;
  local_ = std::move(local);
  // Finding the last frame again brings in the landmarks that are new.
  estimate_ = localizer_.align_to_map(local_, images_, camera_from_world);
}

bool Tracker::is_recent(double time) const {
  return std::abs(time - images_.time) <= thresholds_.max_prediction_s;
}

Pose Tracker::predict(double time) const {
  if (!is_recent(time)) return estimate_.camera_from_world;
  return moved(estimate_.camera_from_world, velocity_ * (time - images_.time));
}

void Tracker::remember(const Images& images, PoseEstimate estimate) {
  images_ = images.grey_only();
  estimate_ = std::move(estimate);
}

std::optional<Pose> Tracker::follow(const Images& images) const {
  constexpr int kFinestLevel = 1;
  constexpr double kClearMajority = 0.8;
  if (!has_map()) return std::nullopt;
  const Pose predicted = predict(images.time);
  const Lens& lens = sensor_.lens();
  std::vector<Match> followed;
  int tried = 0;
  for (const Match& previous : estimate_.inliers) {
    const LocalLandmark* landmark = local_.find(previous.landmark);
    if (landmark == nullptr) continue;
    const auto expected = landmark->expected_pixel(lens, predicted);
    if (!expected) continue;
    if (++tried > thresholds_.flow_points) break;
    const Eigen::Matrix2f warp = landmark->warp(lens, predicted) *
                                 landmark->warp(lens, estimate_.camera_from_world).inverse();
    const auto found = holdfast::follow(images_.grey, previous.measurement.pixel, images.grey,
                                        *expected, warp, kFinestLevel);
    if (!found || found->correlation < thresholds_.min_flow_correlation) continue;
    if (const auto measurement = sensor_.measure(images, *found)) {
      followed.push_back({landmark->id, landmark->position, *measurement});
    }
  }
  const Pose refined = localizer_.refine(predicted, followed);
  std::vector<Match> agreeing = followed;
  drop_outliers(refined, agreeing);
  if (std::ssize(agreeing) >= localizer_.thresholds().min_inliers &&
      agreeing.size() >= kClearMajority * followed.size()) {
    return refined;
  }
  return localizer_.solve(followed);
}

bool Tracker::track(const Images& images, const std::optional<Pose>& first_pose,
                    LazyKeypoints& keypoints) {
  if (!has_map()) return false;
  const Pose guess = first_pose.value_or(predict(images.time));
  PoseEstimate best = localizer_.align_to_map(local_, images, guess);
  for (const auto& prior : {std::optional(guess), std::optional<Pose>()}) {
    if (localizer_.is_strong(best)) break;
    PoseEstimate other = localizer_.match(local_, local_.keyframes, images, keypoints.get(), prior);
    if (other.inliers.size() > best.inliers.size()) best = std::move(other);
  }
  const bool recent = is_recent(images.time);
  if (!(recent ? localizer_.is_usable(best) : localizer_.is_recognised(best))) return false;

  const Twist motion = log_pose(best.camera_from_world * estimate_.camera_from_world.inverse());
  velocity_ = recent ? Twist(motion / (images.time - images_.time)) : Twist::Zero();
  remember(images, std::move(best));
  return true;
}

}  // namespace holdfast
