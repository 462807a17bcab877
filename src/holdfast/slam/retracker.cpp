#include "holdfast/slam/retracker.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

std::string_view reason_for(TwoViews::Outcome outcome) {
  switch (outcome) {
    case TwoViews::Outcome::only_turns:
    case TwoViews::Outcome::no_parallax:
      return "too little parallax to start a map";
    case TwoViews::Outcome::no_fit:
      return "no rigid motion fits the matches";
    case TwoViews::Outcome::ambiguous:
      return "two motions fit the matches equally well";
    default:
      return "too few matches with earlier frames";
  }
}

// The factor that scales a two-view reconstruction to metres, if enough points have measured depth.
std::optional<double> metric_scale(const TwoViews& views) {
  constexpr std::size_t kMinDepths = 5;
  std::vector<double> scales;
  for (const auto& [seen, position] : views.points) {
    if (seen.first.has_depth()) scales.push_back(position.w / seen.first.inverse_depth);
    if (seen.second.has_depth()) {
      scales.push_back((views.second_from_first * position).inverse_depth() /
                       seen.second.inverse_depth);
    }
  }
  std::erase_if(scales, [](double scale) { return scale <= 0; });
  return scales.size() >= kMinDepths ? std::optional(median(std::move(scales))) : std::nullopt;
}

std::vector<Keypoint> paired_in(const TwoViews& views, std::vector<Keypoint> keypoints) {
  constexpr float kSameCornerPx = 4;
  std::erase_if(keypoints, [&](const Keypoint& keypoint) {
    return std::ranges::none_of(views.points, [&](const TwoViews::Point& point) {
      return (point.seen.second.pixel - keypoint.pixel).norm() < kSameCornerPx;
    });
  });
  return keypoints;
}

bool is_guessed(const Map& map, int fragment) {
  const std::vector<LandmarkId> ids = map.landmarks_of(map.own_keyframes(fragment));
  return 2 * std::ranges::count_if(ids, [&](LandmarkId id) { return map[id].is_guess(); }) >
         std::ssize(ids);
}

// False if the place is in a loaded map whose scale differs from a metric sensor's. Such a map must
// be joined by a fusion, which rescales it, and not by relocalisation.
bool fits_scale(const Place& place, const Images& images, const SensorModel& sensor) {
  if (!place.local.saved || !sensor.is_metric()) return true;
  std::vector<double> ratios;
  for (Match match : place.estimate.inliers) {
    if (!images.right.empty()) sensor.add_stereo_depth(match.measurement, images);
    if (!match.measurement.has_depth() || !match.has_finite_depth()) continue;
    ratios.push_back(match.measurement.inverse_depth /
                     (place.estimate.camera_from_world * match.position).inverse_depth());
  }
  return suits_metres(*place.local.saved, ratios.empty() ? 1 : median(std::move(ratios)));
}

}  // namespace

Retracker::Retracker(Odometry& odometry, Mapping& mapping, FrameLog& log, const Options& options,
                     const Thresholds& thresholds)
    : odometry_(odometry),
      mapping_(mapping),
      log_(log),
      options_(options),
      thresholds_(thresholds),
      initializer_(odometry.sensor(), thresholds.initialization) {}

std::optional<std::string_view> Retracker::recover(const Images& images, LazyKeypoints& keypoints) {
  if (std::ssize(keypoints.get()) < thresholds_.pipeline.min_keypoints) return "nothing to see";
  if (mapping_.busy()) {
    if (options_.live) return "the map is being updated";
    mapping_.wait();
    if (odometry_.align(images, odometry_.follow(images), keypoints)) return std::nullopt;
  }
  if (relocalize(images, keypoints)) {
    stand_down();
    log_.add_event(
        {Event::Kind::relocalized, images.frame, odometry_.local_map().keyframes.front().frame});
    return std::nullopt;
  }
  if (options_.recovery == Recovery::relocalize && odometry_.has_map()) {
    return "no known place in view";
  }
  if (!continue_trial(images, keypoints)) {
    if (const auto reason = begin_trial(images, keypoints)) return reason;
  }
  if (!has_passed(images)) return "a new fragment has yet to prove itself";
  adopt_trial(images);
  return std::nullopt;
}

bool Retracker::relocalize(const Images& images, LazyKeypoints& keypoints) {
  const Map& map = mapping_.backend().map();
  std::span<const KeyframeId> on_trial;
  if (trial_) on_trial = map.fragments().at(trial_->tracker.local_map().fragment);
  auto place = holdfast::relocalize(odometry_.localizer(), map, images, keypoints.get(), on_trial);
  if (place && !fits_scale(*place, images, odometry_.sensor())) return false;
  if (place) odometry_.restart(std::move(place->local), images, place->estimate);
  return place.has_value();
}

void Retracker::stand_down() {
  drop_trial();
  initializer_.reset();
}

void Retracker::drop_trial() {
  if (trial_) mapping_.backend().remove_fragment(trial_->tracker.local_map().fragment);
  trial_.reset();
}

std::optional<std::string_view> Retracker::begin_trial(const Images& images,
                                                       LazyKeypoints& keypoints) {
  drop_trial();
  const bool has_depth =
      !images.right.empty() || (!images.depth.empty() && images.depth_weight == 1);
  if (has_depth && start_from_one_view(images, keypoints.get(), std::nullopt)) return std::nullopt;
  return start_without_depth(images, keypoints);
}

// A new fragment's world frame is arbitrary. Both this and a two-view start put the camera at the
// last known pose, which is the best guess available.
bool Retracker::start_from_one_view(const Images& images, std::span<const Keypoint> keypoints,
                                    std::optional<double> guessed_depth) {
  const auto id = mapping_.backend().start_from_one_view(
      images, odometry_.estimate().camera_from_world, keypoints, guessed_depth);
  if (id) open_trial(images, {{images.frame, *id}});
  return id.has_value();
}

// From two views if the camera travels briskly, or else with guessed depths. No mask is known yet,
// so only corners that have kept their place become landmarks.
std::optional<std::string_view> Retracker::start_without_depth(const Images& images,
                                                               LazyKeypoints& keypoints) {
  const auto [views, first] = initializer_.add(images, keypoints.get());
  is_still_ = views.is_still();
  if (views.outcome == TwoViews::Outcome::no_parallax) last_travel_ = images.time;
  // Two views are the surer start, so they are waited for if travel shows, or soon will.
  const double wait = thresholds_.pipeline.min_turn_s * std::max(1.0, 3 * views.unexplained);
  if (views.outcome == TwoViews::Outcome::only_turns &&
      images.time - std::max(first.time, last_travel_) >= wait &&
      start_from_one_view(images, paired_in(views, keypoints.get()),
                          odometry_.pace().scale_for(images.time, 0)))
    return std::nullopt;
  if (views.outcome != TwoViews::Outcome::solved) return reason_for(views.outcome);
  const auto ids = mapping_.backend().start_from_two_views(first, images, views,
                                                           place_two_views(first, images, views));
  open_trial(images, {{first.frame, ids.first}, {images.frame, ids.second}});
  return std::nullopt;
}

Similarity Retracker::place_two_views(const Images& first, const Images& second,
                                      const TwoViews& views) const {
  Similarity world_from_first = Similarity::from(odometry_.estimate().camera_from_world.inverse());
  const double baseline = views.second_from_first.translation().norm();
  const auto travel = odometry_.travel_since(first.time);
  world_from_first.scale = metric_scale(views).value_or(
      travel ? *travel / baseline
             : odometry_.pace().scale_for(first.time, baseline / (second.time - first.time)));
  return world_from_first;
}

void Retracker::open_trial(const Images& images,
                           std::vector<std::pair<int, KeyframeId>> keyframes) {
  const Map& map = mapping_.backend().map();
  const KeyframeId id = keyframes.back().second;
  trial_.emplace(Trial{{odometry_.sensor(), odometry_.localizer(), thresholds_.odometry.tracking},
                       std::move(keyframes)});
  trial_->tracker.restart(local_map_at(map, id), images, map[id]);
}

bool Retracker::continue_trial(const Images& images, LazyKeypoints& keypoints) {
  if (!trial_) return false;
  Tracker& tracker = trial_->tracker;
  // A pose from the depth surface alone does not confirm the trial's landmarks.
  if (!tracker.track(images, tracker.follow(images), keypoints) ||
      tracker.estimate().inliers.empty())
    return false;
  Backend& backend = mapping_.backend();
  const KeyframeId id = backend.extend_trial(
      {tracker.local_map().fragment, images, tracker.estimate(), keypoints.get(), true});
  trial_->keyframes.emplace_back(images.frame, id);
  tracker.restart(local_map_at(backend.map(), id), images, backend.map()[id]);
  return true;
}

// The run's first fragment evicts no other and defines the origin, so it passes at once, unless it
// was made from a single image that looks like noise.
bool Retracker::has_passed(const Images& images) const {
  const auto frames = std::ssize(trial_.value().keyframes);
  if (frames >= thresholds_.pipeline.trial_frames) return true;
  return !odometry_.has_map() && (frames > 1 || images.grey.coarse_contrast() >=
                                                    thresholds_.pipeline.min_coarse_contrast *
                                                        std::max(images.grey.contrast(0), 1.0));
}

void Retracker::adopt_trial(const Images& images) {
  const Trial& trial = trial_.value();
  const Map& map = mapping_.backend().map();
  const int fragment = trial.tracker.local_map().fragment;
  if (const auto bridge = odometry_.bridge()) {
    mapping_.backend().bridge_fragment(
        fragment, map.heir_of(odometry_.local_map().keyframes.front().id), *bridge);
    odometry_.cross_bridge();
  } else {
    mapping_.backend().keep_fragment(fragment, odometry_.carried_pose());
    log_.add_event({Event::Kind::fragment_started, images.frame});
  }
  for (const auto& [frame, id] : trial.keyframes) log_.set_keyframe(frame, id);
  mapping_.resume_at(images, map[trial.keyframes.back().second]);
  trial_.reset();
  initializer_.reset();
  cull_fragments(images.frame);
}

void Retracker::cull_fragments(int frame) {
  Backend& backend = mapping_.backend();
  const Map& map = backend.map();
  const int active = odometry_.local_map().fragment;
  // Remove fragments shorter than a trial, as the run's first can be. One that has measured no
  // depth cannot be fused, so a brief one goes too, and its frames are tracked again at the end.
  constexpr int kBrief = 10;  // trials
  for (const auto& [label, frames] : log_.frame_counts(map)) {
    const int fewest = thresholds_.pipeline.trial_frames * (is_guessed(map, label) ? kBrief : 1);
    if (label == active || map.saved_frame(label) || frames >= fewest) continue;
    log_.forget_fragment(map, label);
    backend.remove_fragment(label);
  }
  const auto is_own = [&](const auto& entry) { return !map.saved_frame(entry.first); };
  while (std::ranges::count_if(map.fragments(), is_own) > options_.max_fragments) {
    const int main = mapping_.main_fragment();
    const auto oldest = std::ranges::find_if(map.fragments(), [&](const auto& entry) {
      return is_own(entry) && entry.first != main && entry.first != active;
    });
    if (oldest == map.fragments().end()) return;
    backend.remove_fragment(oldest->first);
    log_.add_event({Event::Kind::fragment_culled, frame});
  }
}

}  // namespace holdfast
