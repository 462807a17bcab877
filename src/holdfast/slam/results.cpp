#include "holdfast/slam/results.hpp"

#include <algorithm>

#include "holdfast/slam/mapping.hpp"

namespace holdfast {

int Results::count(Event::Kind kind) const {
  return static_cast<int>(std::ranges::count(events, kind, &Event::kind));
}

Results gather_results(FrameLog::Contents log, MapContents& map, MainFragment rule) {
  Results results{.events = std::move(log.events),
                  .rig = map.rig,
                  .readout_s = map.readout_s,
                  .warnings = std::move(log.warnings)};
  std::ranges::stable_sort(results.events, {}, &Event::frame);
  results.frames.reserve(log.records.size());
  std::map<int, int> frame_counts;
  for (std::size_t i = 0; i < log.records.size(); ++i) {
    const FrameRecord& record = log.records[i];
    const FrameResult& result =
        results.frames.emplace_back(record.result(log.frames[i], map.keyframes));
    if (result.world_from_camera && map.keyframes[record.reference()].in_memory) {
      ++frame_counts[result.fragment];
    }
  }
  results.main_fragment = choose_main_fragment(
      frame_counts, rule, [&](int label) { return map.saved_frames.contains(label); });
  if (const auto up = map.ups.find(results.main_fragment); up != map.ups.end())
    results.up = up->second;
  results.metric = results.main_fragment >= 0 && (map.rig.sensor != Sensor::mono || results.up);
  if (const auto saved = map.saved_frames.find(results.main_fragment);
      saved != map.saved_frames.end()) {
    results.metric = saved->second.is_metric;
    if (!results.up) results.up = saved->second.up;
  }
  results.points = std::move(map.points);
  // A fragment on trial has points, but no frames yet.
  std::erase_if(results.points,
                [&](const MapPoint& point) { return !frame_counts.contains(point.fragment); });
  return results;
}

void restore_saved_scales(Results& results, const std::map<int, SavedFrame>& saved_frames) {
  for (const auto& [label, saved] : saved_frames) {
    const double zoom = saved.zoom;
    for (FrameResult& frame : results.frames) {
      if (frame.fragment == label && frame.world_from_camera)
        frame.world_from_camera->translation() /= zoom;
    }
    for (MapPoint& point : results.points) {
      if (point.fragment == label) point.position /= static_cast<float>(zoom);
    }
    if (label != results.main_fragment) continue;
    for (ColouredPoint& point : results.dense.points) point.position /= static_cast<float>(zoom);
    results.dense.voxel /= zoom;
  }
}

LocateFrame locator_in(const Results& results) {
  return [&results](int frame) -> std::optional<FramePlace> {
    if (frame >= std::ssize(results.frames)) return std::nullopt;
    const FrameResult& known = results.frames[frame];
    if (!known.world_from_camera) return std::nullopt;
    return FramePlace{known.fragment, *known.world_from_camera};
  };
}

}  // namespace holdfast
