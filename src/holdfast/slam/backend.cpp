#include "holdfast/slam/backend.hpp"

#include "holdfast/recovery/correction.hpp"

namespace holdfast {

Backend::Backend(const SensorModel& sensor, const Localizer& localizer, const Options& options,
                 const Thresholds& thresholds)
    : sensor_(sensor),
      live_(options.live),
      launch_(options.threads == 1 ? std::launch::deferred : std::launch::async),
      global_iterations_(thresholds.revisit.global_iterations),
      mapper_(map_, sensor, thresholds.spacing, thresholds.mapping),
      calibrator_(sensor.rig(), options, thresholds.calibration),
      revisits_(map_, sensor, localizer, thresholds.revisit) {}

bool Backend::finished() const {
  return work_.wait_for(std::chrono::seconds(0)) != std::future_status::timeout;
}

void Backend::submit(KeyframeJob job) {
  work_ = std::async(launch_, &Backend::run, this, std::move(job));
}

MapUpdate Backend::collect() { return work_.get(); }

MapUpdate Backend::run(KeyframeJob job) {
  if (job.keypoints.empty()) job.keypoints = sensor_.keypoints(job.images);
  const KeyframeId id = mapper_.insert(job.fragment, job.images, job.estimate.camera_from_world,
                                       job.estimate.inliers, job.keypoints);
  map_[id].velocity = job.velocity;
  std::optional<Event> event;
  if (const auto revisit = revisits_.detect(id, job.keypoints)) event = apply(*revisit);
  const int fragment = map_[id].fragment;
  if (calibrator_.is_due(map_.fragments().at(fragment).size())) calibrator_.refine(map_, fragment);
  return {job.images.frame, id, make_local_map(map_, keyframes_around(map_, id)), event};
}

std::optional<Event> Backend::apply(const Revisit& revisit) {
  const Correction done = correct(map_, sensor_, revisit);
  if (done == Correction::linked) return std::nullopt;
  // A live camera would run out of map meanwhile; the adjustment at the end makes up for it.
  if (!live_) calibrator_.adjust(map_, map_[revisit.current].fragment, global_iterations_);
  return Event{done == Correction::fused ? Event::Kind::fused : Event::Kind::loop_closed,
               map_[revisit.current].frame, map_[revisit.place.front()].frame};
}

}  // namespace holdfast
