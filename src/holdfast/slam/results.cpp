#include "holdfast/slam/results.hpp"

#include <algorithm>

namespace holdfast {
namespace {

MapPoint map_point(const Map& map, const Landmark& landmark, int fragment) {
  MapPoint point{{landmark.position.cast<float>(), landmark.rgb}, fragment, {}};
  point.sightings.reserve(landmark.observations.size());
  for (const ObservationRef& observation : landmark.observations) {
    point.sightings.push_back({map[observation.keyframe].frame, map[observation].pixel});
  }
  return point;
}

std::string why_no_map(const Estimator& estimator) {
  if (estimator.sensor().is_metric()) {
    return "no frame had enough corners with a depth to start a map";
  }
  if (estimator.best_start() == TwoViews::Outcome::no_parallax) {
    return "the camera never moved enough to start a map: a single camera must travel, not just "
           "stand or turn";
  }
  return "no two frames matched well enough to start a map";
}

}  // namespace

int Results::count(Event::Kind kind) const {
  return static_cast<int>(std::ranges::count(events, kind, &Event::kind));
}

void add_focal_notice(const Calibrator& calibrator, Results& results) {
  // Real errors are correlated, so the true uncertainty is several times this formal one.
  constexpr double kMaxZoomSigma = 0.005;
  if (results.main_fragment < 0 || calibrator.zoom_sigma() <= kMaxZoomSigma) return;
  results.notices.emplace_back(
      "the motion leaves the focal length undetermined: turn the camera as well as moving it, or "
      "give a calibration");
}

Results gather_results(Estimator& estimator) {
  const Map& map = estimator.backend().map();
  const FrameLog& log = estimator.log();
  Results results{.main_fragment = estimator.main_fragment(),
                  .events = log.events(),
                  .rig = estimator.sensor().rig()};
  results.rig.camera = estimator.backend().calibrator().camera();
  std::ranges::stable_sort(results.events, {}, &Event::frame);
  for (int frame = 0; frame < log.size(); ++frame) {
    results.frames.push_back(log.result(frame, map));
  }
  // A fragment that no second frame ever confirmed has measured nothing: it may be mere noise.
  for (const auto& [label, count] : log.frame_counts(map)) {
    if (count > 1 || label == results.main_fragment) continue;
    FrameResult& lone = *std::ranges::find(results.frames, label, &FrameResult::fragment);
    lone = {lone.online};
  }
  for (const auto& [label, keyframes] : map.fragments()) {
    for (const LandmarkId id : map.landmarks_of(keyframes)) {
      // What one keyframe saw and no other frame confirmed may have been moving.
      if (map[id].observations.size() == 1 && map[id].finds == 0) continue;
      results.points.push_back(map_point(map, map[id], label));
    }
  }
  if (results.main_fragment < 0) results.notices.push_back(why_no_map(estimator));
  return results;
}

}  // namespace holdfast
