#include "holdfast/track/camera/tracker.hpp"

#include "holdfast/track/camera/shape_tracking.hpp"

namespace holdfast {
namespace {

// Stiffens the IMU's prior. Landmarks on something that has moved by only a pixel or two are not
// outliers yet, and are so many that they would outweigh the prior at its true weight.
PosePrior insisting(const PosePrior& expected) {
  constexpr double kStiffer = 100;
  return {expected.mean, kStiffer * expected.information};
}

// Whether the inliers at the IMU's pose really prefer it to the rival pose. Far landmarks are
// inliers at both, even when it is the IMU that is wrong.
bool sides_with(const PoseEstimate& still, const Pose& rival, const SensorError& sensor) {
  constexpr double kClearly = 2;
  const MotionState alone = refine_pose(still, still.inliers, {sensor, {.mean = still.velocity}});
  const PosePrior fit{alone.camera_from_world, pose_information(alone, still.inliers, sensor)};
  const auto misfit = [&](const Pose& pose) {
    return fit.error_of(pose).dot(fit.information * fit.error_of(pose));
  };
  return kClearly * misfit(still.camera_from_world) < misfit(rival);
}

std::vector<LandmarkId> landmarks_only_in(const PoseEstimate& one, const PoseEstimate& other) {
  std::vector<LandmarkId> ids = landmarks_of(one.inliers);
  std::erase_if(ids, [&](LandmarkId id) {
    return std::ranges::find(other.inliers, id, &Match::landmark) != other.inliers.end();
  });
  return ids;
}

}  // namespace

void Tracker::restart(LocalMap local, const Images& images, const MotionState& state) {
  local_ = std::move(local);
  keep(images);
  prior_ = localizer_.unknown_velocity();
  last_fixed_ = images.time;
  find_again(state);
}

void Tracker::switch_map(LocalMap local, const Similarity& new_from_old) {
  local_ = std::move(local);
  find_again(estimate_.in(new_from_old));
}

// Aligns the last frame with a changed map, so that the step to the next frame is measured within
// one map, and flow can follow the new landmarks.
void Tracker::find_again(const MotionState& state) {
  const VelocityPrior held{.mean = state.velocity};
  std::vector<LandmarkId> moved = std::move(estimate_.moved);
  if (!moved.empty() &&
      state.time == estimate_.time) {  // without the prior, it would follow the moving object
    const PosePrior as_before{state.camera_from_world,
                              pose_information(estimate_, estimate_.inliers, sensor_.error())};
    estimate_ = localizer_.align_under(local_, images_, insisting(as_before), held);
    estimate_.moved = std::move(moved);
    return;
  }
  estimate_ = localizer_.align_to_map(local_, images_, state.camera_from_world, held);
  if (!images_.depth.empty() && !localizer_.is_usable(estimate_)) estimate_ = {state};
  use_right_image(estimate_, images_, held);
  constexpr double kOneFrame = 0.03;  // seconds
  use_shape(estimate_, images_, state, kOneFrame, held);
}

void Tracker::keep(const Images& images) {
  images_ = images.grey_only();
  images_.right = images.right;
  images_.depth = images.depth.clone();
  images_.depth_weight = images.depth_weight;
}

bool Tracker::is_recent(double time) const {
  return std::abs(time - images_.time) <= thresholds_.max_prediction_s;
}

bool Tracker::imu_predicts(double time) const {
  return imu_ != nullptr && imu_->filter() != nullptr && imu_->filter()->time() == time;
}

std::optional<PosePrior> Tracker::imu_prior(double time) const {
  if (!imu_predicts(time) || !imu_->is_proven()) return std::nullopt;
  return PosePrior{imu_->motion().camera_from_world, imu_->filter()->pose_covariance().inverse()};
}

bool Tracker::imu_agrees(const PoseEstimate& estimate) const {
  return imu_predicts(estimate.time) && imu_->is_proven() &&
         imu_->agrees_with(estimate.as_visual_pose(sensor_.error()));
}

MotionState Tracker::extrapolate(double time) const {
  if (is_recent(time)) return estimate_.at(time);
  return {.camera_from_world = estimate_.camera_from_world, .time = time};
}

VelocityPrior Tracker::prior_at(double time) const {
  constexpr double kGyroscopeSigma = 0.05;  // radians a second, within one image
  if (imu_predicts(time) && imu_->is_proven()) return {imu_->motion().velocity, kGyroscopeSigma};
  if (!is_recent(time)) return localizer_.unknown_velocity();
  // The mean velocity since the last frame is that of half an interval ago.
  return {.sigma = thresholds_.turn_acceleration * std::abs(time - images_.time) / 2,
          .previous = MotionState(estimate_)};
}

std::vector<Match> Tracker::follow_inliers(const Images& images,
                                           const MotionState& predicted) const {
  constexpr int kFinestLevel = 1;
  const Lens& lens = sensor_.lens();
  std::vector<Match> followed;
  int tried = 0;
  int coarsest_level = images.grey.top();
  float worst_miss = 0;  // of the prediction, in pixels
  for (const Match& previous : estimate_.inliers) {
    const LocalLandmark* landmark = local_.find(previous.landmark);
    if (landmark == nullptr) continue;
    const auto expected = landmark->expected_pixel(sensor_, predicted);
    if (!expected) continue;
    if (++tried > thresholds_.flow_points) break;
    const Eigen::Matrix2f warp = landmark->warp(lens, predicted.camera_from_world) *
                                 landmark->warp(lens, estimate_.camera_from_world).inverse();
    const auto found = holdfast::follow(images_.grey, previous.measurement.pixel, images.grey,
                                        *expected, warp, kFinestLevel, coarsest_level);
    if (!found || found->correlation < thresholds_.min_flow_correlation) continue;
    if (const auto measurement = sensor_.measure(images, *found)) {
      followed.push_back(landmark->seen_as(*measurement));
      worst_miss = std::max(worst_miss, (found->pixel - *expected).norm());
      if (std::ssize(followed) == thresholds_.flow_scouts)  // level n reliably reaches 2^n pixels
        coarsest_level = std::max(kFinestLevel, std::ilogb(worst_miss + 0.01F) + 1);
    }
  }
  return followed;
}

std::optional<PoseEstimate> Tracker::follow(const Images& images) const {
  if (!has_map()) return std::nullopt;
  if (imu_predicts(images.time)) {
    if (auto found = follow_from(images, imu_->motion())) return found;
  }
  return follow_from(images, extrapolate(images.time));
}

std::optional<PoseEstimate> Tracker::follow_from(const Images& images,
                                                 const MotionState& predicted) const {
  constexpr double kClearMajority = 0.8;
  std::vector<Match> followed = follow_inliers(images, predicted);
  const VelocityPrior prior = prior_at(images.time);
  const MotionState refined = localizer_.refine(predicted, followed, prior);
  // Landmarks that agree with the IMU are static, even if they are a minority.
  if (const auto expected = imu_prior(images.time);
      expected && imu_may_outvote() && !imu_agrees({refined, followed})) {
    PoseEstimate still{
        refine_pose(predicted, followed, {sensor_.error(), prior, insisting(*expected)}), followed};
    drop_outliers(still, sensor_.error(), still.inliers);
    if (std::ssize(still.inliers) >= localizer_.thresholds().min_inliers &&
        sides_with(still, refined.camera_from_world, sensor_.error()))
      return still;
  }
  std::vector<Match> agreeing = followed;
  drop_outliers(refined, sensor_.error(), agreeing);
  if (std::ssize(agreeing) >= localizer_.thresholds().min_inliers &&
      agreeing.size() >= kClearMajority * followed.size()) {
    return PoseEstimate{refined, std::move(agreeing)};
  }
  // A majority of new landmarks may lie on a large moving object, so try the most often found
  // landmarks alone first.
  auto proven = thresholds_.prefers_proven ? longest_standing(followed) : std::vector<Match>();
  if (const auto solved = localizer_.solve(proven, images.time, prior);
      solved && std::ssize(proven) >= localizer_.thresholds().min_inliers) {
    return PoseEstimate{*solved, std::move(proven)};
  }
  const auto solved = localizer_.solve(followed, images.time, prior);
  return solved ? std::optional(PoseEstimate{*solved, std::move(followed)}) : std::nullopt;
}

void Tracker::use_right_image(PoseEstimate& estimate, const Images& images,
                              const VelocityPrior& prior) const {
  if (images.right.empty() || thresholds_.stereo_points == 0) return;
  const auto count = std::min<std::size_t>(estimate.inliers.size(), thresholds_.stereo_points);
  estimate.stereo_searches = static_cast<int>(count);
  for (auto& [id, position, seen, spread, standing, is_guess] :
       std::span(estimate.inliers).first(count)) {
    sensor_.add_stereo_depth(seen, images,
                             sensor_.error().seen_from(estimate, position, seen).inverse_depth());
  }
  static_cast<MotionState&>(estimate) = localizer_.refine(estimate, estimate.inliers, prior);
}

bool Tracker::use_shape(PoseEstimate& estimate, const Images& images, const MotionState& predicted,
                        double elapsed, const VelocityPrior& prior) const {
  // If many inliers still leave the pose unsure, the scene is far or flat, which limits the depth
  // image too.
  constexpr int kManyInliers = 120;
  const double enough =
      thresholds_.shape_from_sigma * (std::ssize(estimate.inliers) >= kManyInliers ? 3 : 1);
  if (images.depth.empty() || position_sigma(estimate, estimate.inliers, sensor_.error()) <
                                  enough * estimate.median_depth())
    return false;
  const auto surface = sensor_.surface(images, estimate.velocity);
  if (!surface) return false;
  // The IMU's filter has used this frame's pose already if it is being aligned a second time, so
  // its prediction would count twice.
  const auto expected = images.frame == images_.frame ? std::nullopt : imu_prior(images.time);
  return add_shape(estimate, *surface, local_, sensor_,
                   expected.value_or(motion_prior(predicted, elapsed, surface->median_depth())),
                   prior);
}

void Tracker::use_motion(PoseEstimate& estimate, const MotionState& predicted,
                         const VelocityPrior& prior) const {
  const double depth = estimate.median_depth();
  if (position_sigma(estimate, estimate.inliers, sensor_.error()) <
      thresholds_.motion_from_sigma * depth)
    return;
  // The velocity was measured a frame ago and cannot have changed much, so narrow the prior.
  constexpr double kChangeShare = 0.25;
  const double time = predicted.time;
  const auto expected = imu_agrees(estimate) ? imu_prior(time) : std::nullopt;
  estimate.aid = {expected.value_or(motion_prior(
                      extrapolate(time), kChangeShare * std::abs(time - images_.time), depth)),
                  depth};
  static_cast<MotionState&>(estimate) =
      refine_pose(estimate, estimate.inliers, {sensor_.error(), prior, estimate.aid->prior});
}

PoseEstimate Tracker::find_landmarks(const Images& images, const MotionState& guess,
                                     LazyKeypoints& keypoints, const VelocityPrior& prior) const {
  PoseEstimate best = localizer_.align_to_map(local_, images, guess.camera_from_world, prior);
  for (const auto& near : {std::optional(guess), std::optional<MotionState>()}) {
    if (localizer_.is_strong(best) || std::ssize(best.inliers) >= thresholds_.ample_inliers) break;
    PoseEstimate other = localizer_.match(local_, images, keypoints.get(), near, prior);
    const bool is_found = thresholds_.trusts_guided_match && localizer_.is_usable(other);
    if (other.inliers.size() > best.inliers.size()) best = std::move(other);
    if (is_found) break;
  }
  if (auto still = outvote(best, images, prior)) return std::move(*still);
  return best;
}

// If the IMU contradicts most landmarks and the others agree with it, the majority is taken to lie
// on a moving object. Returns the estimate from the others.
std::optional<PoseEstimate> Tracker::outvote(const PoseEstimate& majority, const Images& images,
                                             const VelocityPrior& prior) const {
  const auto expected = imu_prior(images.time);
  if (!expected || !imu_may_outvote() || imu_agrees(majority)) return std::nullopt;
  PoseEstimate still = localizer_.align_under(local_, images, insisting(*expected), prior);
  // Landmarks on a known moving object will be missed, so accept a low inlier ratio then.
  const bool is_credible = localizer_.is_usable(still) ||
                           (!estimate_.moved.empty() &&
                            std::ssize(still.inliers) >= 2L * localizer_.thresholds().min_inliers);
  if (!is_credible || !sides_with(still, majority.camera_from_world, sensor_.error()))
    return std::nullopt;
  still.moved = landmarks_only_in(majority, still);
  return still;
}

// Whether the view is rich in detail, though no landmark was found in it. It then shows an unknown
// place, where aligning depth alone could take one wall for another.
bool Tracker::is_strange(const Images& images, LazyKeypoints& keypoints) const {
  const bool goes_on_by_shape =
      estimate_.inliers.empty() && std::abs(images.frame - images_.frame) == 1;
  return thresholds_.shuns_strange_views && !goes_on_by_shape &&
         std::ssize(keypoints.get()) > sensor_.thresholds().orb.count / 4;
}

bool Tracker::track(const Images& images, const std::optional<PoseEstimate>& first_pose,
                    LazyKeypoints& keypoints) {
  if (!has_map()) return false;
  const VelocityPrior prior = prior_at(images.time);
  const MotionState predicted =
      imu_predicts(images.time) ? imu_->motion() : extrapolate(images.time);
  MotionState guess = predicted;
  if (first_pose) guess.camera_from_world = first_pose->camera_from_world;
  PoseEstimate best = find_landmarks(images, guess, keypoints, prior);
  const bool recent = is_recent(images.time);
  const bool by_landmarks =
      recent || imu_agrees(best) ? localizer_.is_usable(best) : localizer_.is_recognised(best);
  if (!by_landmarks) best = {predicted};
  const bool by_shape =
      recent && (by_landmarks || !is_strange(images, keypoints)) &&
      use_shape(best, images, predicted, std::abs(images.time - images_.time), prior);
  if (!by_landmarks && !by_shape) return false;
  const bool slides = best.inliers.empty() && best.aid && best.aid->is_open;
  if (slides && std::abs(images.time - last_fixed_) > thresholds_.max_slide_s) return false;
  if (localizer_.has_left_guesses(local_, best)) return false;
  use_right_image(best, images, prior);
  if (recent && !by_shape) use_motion(best, predicted, prior);
  estimate_ = std::move(best);
  if (!slides) last_fixed_ = images.time;
  prior_ = prior;
  keep(images);
  return true;
}

}  // namespace holdfast
