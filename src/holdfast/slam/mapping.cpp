#include "holdfast/slam/mapping.hpp"

#include <algorithm>

namespace holdfast {

Mapping::Mapping(Odometry& odometry, FrameLog& log, const Options& options,
                 const Thresholds& thresholds, Executor& executor)
    : odometry_(odometry),
      log_(log),
      executor_(executor),
      live_(options.live),
      renews_(!options.localize_only),
      main_(options.main),
      thresholds_(thresholds.pipeline),
      global_iterations_(thresholds.revisit.global_iterations),
      backend_(odometry.sensor(), options, thresholds) {}

std::optional<Backend::Lock> Mapping::claim() const {
  Backend::Lock lock = backend_.lock();
  if (live_ && !lock.try_lock()) return std::nullopt;
  return lock;
}

void Mapping::publish_due() {
  frames_until_adjusted_ = std::max(frames_until_adjusted_ - 1, 0);
  if (!busy() || !(live_ ? work_.done() : --frames_until_due_ <= 0)) return;
  if (const auto claimed = claim()) wait();  // on one thread, the work is done only now
}

void Mapping::wait() {
  if (!busy()) return;
  MapUpdate update = work_.take();
  if (update.keyframe) log_.set_keyframe(update.keyframe->first, update.keyframe->second);
  for (const Event& event : update.events) log_.add_event(event);
  if (update.finding) finding_ = std::move(update.finding);
  odometry_.take_up(std::move(update.snapshot));
  frames_since_refresh_ = 0;
  if (!update.to_adjust) return;
  frames_until_adjusted_ = static_cast<int>(std::ceil(
      thresholds_.adjustment_frames * update.to_adjust->adjustment.bundle().free_cameras));
  adjustment_ = {executor_, Urgency::background,
                 [work = std::move(update.to_adjust), iterations = global_iterations_]() mutable {
                   work->adjustment.run(iterations);
                   return std::move(work);
                 }};
}

void Mapping::settle() {
  for (wait(); adjustment_.pending(); wait()) start({.adjusted = adjustment_.take()}, 1);
}

void Mapping::offer(const Images& images, const LazyKeypoints& keypoints, bool insist) {
  const PoseEstimate& estimate = odometry_.estimate();
  if (busy() || (estimate.inliers.empty() && !estimate.aid)) return;
  backend_.count_searches(odometry_.take_searches());
  // A levelling would void a global adjustment that is under way.
  MapJob job{.levelling = adjustment_.pending() ? std::nullopt : odometry_.levelling(),
             .camera = centre_of(estimate.camera_from_world)};
  if (adjustment_.pending() && (live_ ? adjustment_.done() : frames_until_adjusted_ == 0)) {
    job.adjusted = adjustment_.take();
  }
  if (odometry_.wants_keyframe(images, renews_) || insist)
    job.keyframe = odometry_.make_keyframe(images, keypoints.so_far());
  if (job.keyframe || job.adjusted || job.levelling) {
    start(std::move(job), insist ? 1 : odometry_.frames_to_spare(thresholds_.mapping_frames));
  } else if (std::ssize(estimate.inliers) >= odometry_.localizer().thresholds().min_inliers &&
             ++frames_since_refresh_ >= thresholds_.refresh_frames) {
    const Map& map = backend_.map();
    odometry_.extend_map(
        make_local_map(map, keyframes_around(map, landmarks_of(estimate.inliers))));
    frames_since_refresh_ = 0;
  }
}

void Mapping::add_keyframe(const Images& images) {
  start({.keyframe = odometry_.make_keyframe(images, {})}, 1);
}

void Mapping::start(MapJob job, int frames_until_due) {
  job.reference = odometry_.local_map().keyframes.front().id;
  frames_until_due_ = frames_until_due;
  work_ = {executor_, Urgency::soon,
           [this, own = std::move(job)]() mutable { return backend_.run(std::move(own)); }};
}

void Mapping::resume_at(const Images& images, const MotionState& state) {
  const Map& map = backend_.map();
  const KeyframeId reference = map.heir_of(log_[images.frame].reference());
  odometry_.restart(local_map_at(map, reference), images, state);
}

int Mapping::main_fragment() const {
  const Map& map = backend_.map();
  return choose_main_fragment(log_.frame_counts(map), main_,
                              [&](int label) { return map.saved_frame(label).has_value(); });
}

int choose_main_fragment(std::map<int, int> frame_counts, MainFragment rule,
                         const std::function<bool(int)>& is_loaded) {
  if (frame_counts.empty()) return -1;
  if (is_loaded(frame_counts.begin()->first))  // loaded fragments have the lowest labels
    std::erase_if(frame_counts, [&](const auto& entry) { return !is_loaded(entry.first); });
  if (rule == MainFragment::first) return frame_counts.begin()->first;
  return std::ranges::max_element(frame_counts, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

}  // namespace holdfast
