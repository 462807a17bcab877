#include "holdfast/track/camera/tracker.hpp"

#include "holdfast/track/camera/shape_tracking.hpp"

namespace holdfast {

void Tracker::restart(LocalMap local, const Images& images, const MotionState& state) {
  local_ = std::move(local);
  keep(images);
  prior_ = localizer_.unknown_velocity();
  last_fixed_ = images.time;
  shake_.forget();
  find_again(state);
}

void Tracker::switch_map(LocalMap local, const Similarity& new_from_old) {
  local_ = std::move(local);
  shake_.rescale(new_from_old.scale);
  find_again(estimate_.in(new_from_old));
}

// Aligns the last frame with a changed map, so that the step to the next frame is measured within
// one map, and flow can follow the new landmarks.
void Tracker::find_again(const MotionState& state) {
  const VelocityPrior held{.mean = state.velocity};
  std::vector<LandmarkId> moved = std::move(estimate_.moved);
  std::optional<PosePrior> witness;  // without it, the frame would now follow the mover
  if (!moved.empty() && state.time == estimate_.time)
    witness = {state.camera_from_world, estimate_.as_visual_pose(sensor_.error()).information};
  estimate_ = localizer_.align_to_map(local_, images_, state.camera_from_world, held, witness);
  if (witness) estimate_.moved = std::move(moved);
  if (!images_.depth.empty() && !witness && !localizer_.is_usable(estimate_)) estimate_ = {state};
  use_right_image(estimate_, images_, held);
  constexpr double kOneFrame = 0.03;  // seconds
  use_shape(estimate_, images_, {state, held}, kOneFrame);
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

bool Tracker::agrees(const PoseEstimate& estimate, const std::optional<PosePrior>& expected) const {
  return expected &&
         surprise_of(estimate.as_visual_pose(sensor_.error()), *expected) <= kMaxSurprise;
}

MotionState Tracker::extrapolate(double time) const {
  if (!is_recent(time)) return {.camera_from_world = estimate_.camera_from_world, .time = time};
  return shake_.steadied(estimate_).at(time);
}

Tracker::Expectation Tracker::expect(double time,
                                     const std::optional<Prediction>& prediction) const {
  constexpr double kMeasuredTurnSigma = 0.05;  // radians a second, within one image
  Expectation expected{prediction ? prediction->state : extrapolate(time),
                       localizer_.unknown_velocity()};
  if (prediction && prediction->is_proven) {
    expected.velocity = {prediction->state.velocity, kMeasuredTurnSigma};
    expected.pose = prediction->prior();
    if (prediction->is_witness) expected.witness = expected.pose;
  } else if (is_recent(time)) {
    // The mean velocity since the last frame is that of half an interval ago.
    expected.velocity = {.sigma = thresholds_.turn_acceleration * std::abs(time - images_.time) / 2,
                         .previous = MotionState(estimate_)};
  }
  return expected;
}

std::vector<Match> Tracker::follow_inliers(const Images& images,
                                           const MotionState& predicted) const {
  constexpr int kFinestLevel = 1;
  constexpr int kScouts =
      12;  // go through the whole pyramid, and show how much of it the rest need
  constexpr float kLeastCorrelation = 0.75F;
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
    if (!found || found->correlation < kLeastCorrelation) continue;
    if (const auto measurement = sensor_.measure(images, *found)) {
      followed.push_back(landmark->seen_as(*measurement));
      worst_miss = std::max(worst_miss, (found->pixel - *expected).norm());
      if (std::ssize(followed) == kScouts)  // level n reliably reaches 2^n pixels
        coarsest_level = std::max(kFinestLevel, std::ilogb(worst_miss + 0.01F) + 1);
    }
  }
  return followed;
}

std::optional<PoseEstimate> Tracker::follow(const Images& images,
                                            const std::optional<Prediction>& prediction) const {
  if (!has_map()) return std::nullopt;
  auto found = follow_from(images, expect(images.time, prediction));
  return found || !prediction ? found : follow(images);
}

std::optional<PoseEstimate> Tracker::follow_from(const Images& images,
                                                 const Expectation& expected) const {
  constexpr double kClearMajority = 0.8;
  const int fewest = localizer_.thresholds().min_inliers;
  std::vector<Match> followed = follow_inliers(images, expected.state);
  std::vector<Match> agreeing = followed;
  const Consensus consensus = find_consensus(
      expected.state, agreeing, {sensor_.error(), expected.velocity}, expected.witness);
  drop_outliers(consensus, sensor_.error(), agreeing);
  if (std::ssize(agreeing) >= fewest &&
      agreeing.size() + consensus.moved.size() >= kClearMajority * followed.size())
    return PoseEstimate{consensus, std::move(agreeing)};

  // Too many are wrong for a robust loss. RANSAC follows the majority, so it asks the credible
  // first.
  std::vector<Match> credible = most_credible(followed, expected.state.camera_from_world);
  if (const auto solved = localizer_.solve(credible, images.time, expected.velocity);
      solved && std::ssize(credible) >= fewest)
    return PoseEstimate{*solved, std::move(credible)};
  const auto solved = localizer_.solve(followed, images.time, expected.velocity);
  return solved ? std::optional(PoseEstimate{*solved, std::move(followed)}) : std::nullopt;
}

void Tracker::use_right_image(PoseEstimate& estimate, const Images& images,
                              const VelocityPrior& prior) const {
  constexpr std::size_t kMostSearches = 60;
  if (images.right.empty()) return;
  const auto count = std::min(estimate.inliers.size(), kMostSearches);
  estimate.stereo_searches = static_cast<int>(count);
  for (Match& match : std::span(estimate.inliers).first(count)) {
    sensor_.add_stereo_depth(
        match.measurement, images,
        sensor_.error().seen_from(estimate, match.position, match.measurement).inverse_depth());
  }
  static_cast<MotionState&>(estimate) =
      refine_pose(estimate, estimate.inliers, {sensor_.error(), prior});
}

bool Tracker::use_shape(PoseEstimate& estimate, const Images& images, const Expectation& expected,
                        double elapsed) const {
  // If many inliers still leave the pose unsure, the scene is far or flat, which limits the depth
  // image too.
  constexpr int kManyInliers = 120;
  const double enough =
      thresholds_.shape_from_sigma * (std::ssize(estimate.inliers) >= kManyInliers ? 3 : 1);
  if (images.depth.empty() || position_sigma(estimate, estimate.inliers, sensor_.error()) <
                                  enough * estimate.median_depth())
    return false;
  const auto surface = sensor_.surface(images, estimate.velocity);
  return surface && add_shape(estimate, *surface, local_, sensor_,
                              expected.pose.value_or(
                                  motion_prior(expected.state, elapsed, surface->median_depth())),
                              expected.velocity);
}

void Tracker::use_motion(PoseEstimate& estimate, const Expectation& expected) const {
  constexpr double kSurePosition = 0.004;  // of the scene's depth
  const double depth = estimate.median_depth();
  if (position_sigma(estimate, estimate.inliers, sensor_.error()) < kSurePosition * depth) return;
  const double time = expected.state.time;
  estimate.aid = {
      agrees(estimate, expected.pose)
          ? *expected.pose
          : motion_prior(extrapolate(time), kSteadyShare * std::abs(time - images_.time), depth),
      depth};
  static_cast<MotionState&>(estimate) = refine_pose(
      estimate, estimate.inliers, {sensor_.error(), expected.velocity, estimate.aid->prior});
}

PoseEstimate Tracker::find_landmarks(const Images& images, const MotionState& guess,
                                     LazyKeypoints& keypoints, const Expectation& expected) const {
  constexpr std::size_t kAmpleInliers = 100;  // enough, however many were missed
  const auto& [state, velocity, pose, witness] = expected;
  PoseEstimate best =
      localizer_.align_to_map(local_, images, guess.camera_from_world, velocity, witness);
  for (const auto& near : {std::optional(guess), std::optional<MotionState>()}) {
    if (localizer_.is_strong(best) || best.inliers.size() >= kAmpleInliers) break;
    PoseEstimate other = localizer_.match(local_, images, keypoints.get(), near, velocity);
    const bool is_found = localizer_.is_usable(other);
    if (outweighs(other, best)) best = std::move(other);
    if (is_found) break;
  }
  if (!witness || agrees(best, witness)) return best;

  // The search may have followed a mover so far that the static landmarks were out of its reach.
  PoseEstimate still = localizer_.align_to_map(local_, images, witness->mean, velocity, witness);
  if (!is_tracked(still) || !agrees(still, witness) ||
      !prefers(still.inliers, state, best.camera_from_world, sensor_.error()))
    return best;
  still.moved = landmarks_only_in(best.inliers, still.inliers);
  return still;
}

// Landmarks on a known mover will be missed, so a low share of finds is no sign of chance then.
bool Tracker::is_tracked(const PoseEstimate& estimate) const {
  return localizer_.is_usable(estimate) ||
         (!estimate_.moved.empty() &&
          std::ssize(estimate.inliers) >= 2L * localizer_.thresholds().min_inliers);
}

// Whether the view is rich in detail, though no landmark was found in it. It then shows an unknown
// place, where aligning depth alone could take one wall for another.
bool Tracker::is_strange(const Images& images, LazyKeypoints& keypoints) const {
  const bool goes_on_by_shape =
      estimate_.inliers.empty() && std::abs(images.frame - images_.frame) == 1;
  return !goes_on_by_shape && std::ssize(keypoints.get()) > sensor_.thresholds().orb.count / 4;
}

bool Tracker::track(const Images& images, const std::optional<PoseEstimate>& first_pose,
                    LazyKeypoints& keypoints, const std::optional<Prediction>& prediction) {
  constexpr double kLongestSlide = 2;  // seconds for which a shape may leave a direction open
  if (!has_map()) return false;
  const Expectation expected = expect(images.time, prediction);
  MotionState guess = expected.state;
  if (first_pose) guess.camera_from_world = first_pose->camera_from_world;

  PoseEstimate best = find_landmarks(images, guess, keypoints, expected);
  const bool recent = is_recent(images.time);
  const bool by_landmarks =
      recent || agrees(best, expected.pose) ? is_tracked(best) : localizer_.is_recognised(best);
  if (!by_landmarks) best = {expected.state};
  const bool by_shape = recent && (by_landmarks || !is_strange(images, keypoints)) &&
                        use_shape(best, images, expected, std::abs(images.time - images_.time));
  if (!by_landmarks && !by_shape) return false;
  const bool slides = best.inliers.empty() && best.aid && best.aid->is_open;
  if (slides && std::abs(images.time - last_fixed_) > kLongestSlide) return false;
  use_right_image(best, images, expected.velocity);
  if (recent && !by_shape) use_motion(best, expected);

  if (recent) {
    shake_.observe(estimate_, best, best.median_depth());
  } else {
    shake_.forget();
  }
  estimate_ = std::move(best);
  if (!slides) last_fixed_ = images.time;
  prior_ = expected.velocity;
  keep(images);
  return true;
}

}  // namespace holdfast
