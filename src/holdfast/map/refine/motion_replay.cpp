#include "holdfast/map/refine/motion_replay.hpp"

#include <deque>

namespace holdfast {

void MotionReplay::read_until(double time) {
  constexpr double kReadAhead = 0.2;  // seconds, to search the clock offset in
  while (read_until_ < time + imu_.calibration().time_offset + kReadAhead) {
    const std::vector<ImuSample> batch = samples_.read(next_sample_);
    if (batch.empty()) break;
    for (const ImuSample& sample : batch) imu_.add(sample);
    next_sample_ += std::ssize(batch);
    if (std::isfinite(batch.back().time)) read_until_ = batch.back().time;
  }
}

KeyframeId MotionReplay::state_of(Map& map, Stop& stop) {
  if (map[stop.keyframe].frame == stop.frame) return stop.keyframe;
  if (stop.state != KeyframeId::none) return stop.state;
  const Keyframe& near = map[stop.keyframe];
  Keyframe& added = map.add_keyframe(near.fragment, stop.frame,
                                     {stop.seen.camera_from_world, Twist::Zero(), stop.seen.time});
  added.factors = {
      {near.id,
       {added.camera_from_world * near.camera_from_world.inverse(), stop.seen.information},
       false}};
  added_.push_back(added.id);
  return stop.state = added.id;
}

void MotionReplay::link(Map& map, int fragment, const FrameLog& log, const Poses& poses) {
  constexpr double kLeastSpacing = 0.24;  // seconds
  constexpr double kMostFrames = 2000;
  const double spacing =
      std::max(kLeastSpacing, (log[log.size() - 1].time() - log[0].time()) / kMostFrames);
  std::map<int, KeyframeId> keyframes;
  for (const KeyframeId id : map.own_keyframes(fragment)) {
    keyframes[map[id].frame] = id;
    map[id].link = {};
    map[id].motion = {};
  }

  std::deque<Stop> waiting;  // for the IMU to prove itself
  std::optional<Levelling> best;
  std::map<KeyframeId, double> depths;
  for (const auto& [frame, pose] : poses) {
    const double time = log[frame].time();
    const auto own = keyframes.find(frame);
    const KeyframeId keyframe =
        own != keyframes.end() ? own->second : map.heir_of(log[frame].reference());
    if (keyframe == KeyframeId::none || map[keyframe].fragment != fragment) continue;
    if (own == keyframes.end() && !waiting.empty() && time - waiting.back().seen.time < spacing)
      continue;
    if (!depths.contains(keyframe)) depths[keyframe] = map.depth_quantile(keyframe, 0.5);
    waiting.push_back({frame, keyframe, VisualPose::of(time, pose, depths[keyframe])});

    read_until(time);
    imu_.begin_frame(time);
    smoother_.predict(time);
    smoother_.observe(waiting.back().seen);
    if (smoother_.up()) up_ = smoother_.up();
    if (!smoother_.is_proven()) continue;
    if (const Levelling now = *smoother_.levelling();
        !best || now.gravity.scale_sigma <= best->gravity.scale_sigma)
      best = now;
    for (; waiting.size() > 1; waiting.pop_front()) {
      Intervals intervals = smoother_.intervals(waiting[0].seen.time, waiting[1].seen.time);
      if (intervals.empty()) continue;
      const KeyframeId from = state_of(map, waiting[0]);
      map[state_of(map, waiting[1])].link = {from, std::move(intervals), smoother_.first_priors()};
    }
  }
  if (best) map.level(fragment, *best);
  map.has_all_motion = best.has_value();
}

void MotionReplay::unlink(Map& map) {
  map.has_all_motion = false;
  for (const KeyframeId id : added_) map.remove_keyframe(id, map[id].factors.front().other);
}

}  // namespace holdfast
