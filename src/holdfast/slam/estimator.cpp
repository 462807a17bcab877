#include "holdfast/slam/estimator.hpp"

#include <algorithm>

namespace holdfast {
namespace {

std::string_view reason_for(TwoViews::Outcome outcome) {
  switch (outcome) {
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

}  // namespace

Estimator::Estimator(const Rig& rig, const Options& options, const Thresholds& thresholds)
    : options_(options),
      thresholds_(thresholds.pipeline),
      sensor_(rig, thresholds.sensor),
      localizer_(sensor_, thresholds.localization),
      tracker_(sensor_, localizer_, thresholds.tracking),
      keyframe_policy_(thresholds.spacing, thresholds.keyframes),
      initializer_(sensor_, thresholds.initialization),
      backend_(sensor_, localizer_, options, thresholds) {}

void Estimator::collect_due_work() {
  if (backend_.busy() && (options_.live ? backend_.finished() : --frames_until_due_ <= 0)) settle();
}

void Estimator::settle() {
  if (!backend_.busy()) return;
  MapUpdate update = backend_.collect();
  log_.set_keyframe(update.frame, update.keyframe);
  if (update.event) {
    log_.add_event(*update.event);
    ++world_id_;
  }
  sensor_.set_camera(backend_.calibrator().camera());
  const Map& map = backend_.map();
  const LocalKeyframe& old = tracker_.local_map().keyframes.front();
  tracker_.switch_map(std::move(update.local),
                      map.resolve(log_.pose(tracker_.images().frame).value()),
                      map.placement(old.id).scale / old.placement.scale);
  frames_since_refresh_ = 0;
}

bool Estimator::track(const Images& images, const std::optional<Pose>& first_pose,
                      LazyKeypoints& keypoints) {
  previous_pose_ = tracker_.estimate().camera_from_world;
  if (!tracker_.track(images, first_pose, keypoints)) return false;
  initializer_.reset();
  record_pose(images.frame);
  const PoseEstimate& estimate = tracker_.estimate();
  // A blurred frame misses good landmarks too, so only clear frames count against them.
  if (localizer_.is_strong(estimate)) {
    for (const Match& match : estimate.inliers) found_.push_back(match.landmark);
    missed_.insert(missed_.end(), estimate.missed.begin(), estimate.missed.end());
  }
  return true;
}

bool Estimator::relocalize(const Images& images, LazyKeypoints& keypoints) {
  auto place = localizer_.relocalize(backend_.map(), images, keypoints.get());
  if (!place) return false;
  if (place->local.fragment != tracker_.local_map().fragment) ++world_id_;
  tracker_.restart(std::move(place->local), images, place->estimate.camera_from_world);
  initializer_.reset();
  record_pose(images.frame);
  return true;
}

std::optional<std::string_view> Estimator::recover(const Images& images, LazyKeypoints& keypoints) {
  if (std::ssize(keypoints.get()) < thresholds_.min_keypoints) return "nothing to see";
  if (backend_.busy()) {
    if (options_.live) return "the map is being updated";
    settle();
    if (track(images, tracker_.follow(images), keypoints)) return std::nullopt;
  }
  if (relocalize(images, keypoints)) {
    const KeyframeId place = tracker_.local_map().keyframes.front().id;
    log_.add_event({Event::Kind::relocalized, images.frame, backend_.map()[place].frame});
    return std::nullopt;
  }
  if (options_.recovery == Recovery::relocalize && tracker_.has_map()) {
    return "no known place in view";
  }
  return start_fragment(images, keypoints);
}

std::optional<std::string_view> Estimator::start_fragment(const Images& images,
                                                          LazyKeypoints& keypoints) {
  if (sensor_.is_metric()) {
    // The new world frame is ours to choose. This one spares a robot a jump back to the origin.
    const Pose last_known = tracker_.estimate().camera_from_world;
    const auto id = backend_.mapper().start_from_depth(images, last_known, keypoints.get(),
                                                       thresholds_.min_start_landmarks);
    if (!id) return "too few points with depth to start a map";
    begin_at(*id, images);
    return std::nullopt;
  }
  const MonoInitializer::Attempt attempt = initializer_.add(images, keypoints.get());
  best_start_ = std::max(best_start_, attempt.views.outcome);
  if (attempt.views.outcome != TwoViews::Outcome::solved) return reason_for(attempt.views.outcome);
  const auto [first, second] =
      backend_.mapper().start_from_two_views(attempt.first, images, attempt.views);
  initializer_.reset();
  log_.set_keyframe(attempt.first.frame, first);
  begin_at(second, images);
  return std::nullopt;
}

void Estimator::begin_at(KeyframeId id, const Images& images) {
  log_.set_keyframe(images.frame, id);
  log_.add_event({Event::Kind::fragment_started, images.frame});
  resume_at(images);
  cull_fragments(images.frame);
  ++world_id_;
}

void Estimator::resume_at(const Images& images) {
  const Map& map = backend_.map();
  const AttachedPose& pose = log_.pose(images.frame).value();
  tracker_.restart(make_local_map(map, keyframes_around(map, map.heir_of(pose.reference))), images,
                   map.resolve(pose));
}

void Estimator::record_pose(int frame) {
  const PoseEstimate& estimate = tracker_.estimate();
  log_.set_pose(frame, tracker_.local_map().attach(estimate.camera_from_world), estimate.inliers);
}

void Estimator::update_map(const Images& images, const LazyKeypoints& keypoints) {
  const PoseEstimate& estimate = tracker_.estimate();
  if (backend_.busy() || estimate.inliers.empty()) return;
  apply_search_counts();
  if (keyframe_policy_.wants_keyframe(tracker_.local_map(), estimate)) {
    frames_until_due_ =
        keyframe_policy_.can_wait(estimate, previous_pose_) ? thresholds_.mapping_frames : 1;
    add_keyframe(images, keypoints.so_far());
  } else if (++frames_since_refresh_ >= thresholds_.refresh_frames) {
    const Map& map = backend_.map();
    tracker_.extend_map(make_local_map(map, keyframes_around(map, landmarks_of(estimate.inliers))));
    frames_since_refresh_ = 0;
  }
}

void Estimator::add_keyframe(const Images& images, std::vector<Keypoint> keypoints) {
  backend_.submit({tracker_.local_map().fragment, images.owned(), tracker_.estimate(),
                   tracker_.velocity(), std::move(keypoints)});
}

void Estimator::apply_search_counts() {
  Map& map = backend_.map();
  for (const LandmarkId id : found_) {
    if (map.contains(id)) map[id].count_search(true);
  }
  for (const LandmarkId id : missed_) {
    if (map.contains(id)) map[id].count_search(false);
  }
  found_.clear();
  missed_.clear();
}

int Estimator::main_fragment() const {
  const std::map<int, int> counts = log_.frame_counts(backend_.map());
  if (counts.empty()) return -1;
  if (options_.main == MainFragment::first) return counts.begin()->first;
  return std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

void Estimator::cull_fragments(int frame) {
  Map& map = backend_.map();
  while (std::ssize(map.fragments()) > options_.max_fragments) {
    const int main = main_fragment();
    const auto oldest = std::ranges::find_if(map.fragments(), [&](const auto& entry) {
      return entry.first != main && entry.first != tracker_.local_map().fragment;
    });
    if (oldest == map.fragments().end()) return;
    const int label = oldest->first;
    log_.forget_matches(map, label);
    map.remove_fragment(label);
    log_.add_event({Event::Kind::fragment_culled, frame});
  }
}

}  // namespace holdfast
