#include "holdfast/map/refine/final_adjustment.hpp"

#include "holdfast/estimate/solver/refine_pose.hpp"

namespace holdfast {

void FinalAdjustment::remeasure_frames() const {
  constexpr std::size_t kMinMatches = 30;
  std::vector<Match> found;
  matches.replay(sensor, [&](int frame, std::span<const Observation> observations) {
    const KeyframeId reference = log[frame].reference();
    if (reference == KeyframeId::none) return;
    if (map.contains(reference) && map[reference].frame == frame) return;  // adjusted already
    found.clear();
    for (const auto& [landmark, seen] : observations) {
      if (map.contains(landmark)) found.push_back({landmark, map.position(landmark), seen});
    }
    if (found.size() < std::max(kMinMatches, observations.size() / 3)) return;
    const MotionState start = log.state(frame, map);
    const MotionState state =
        refine_pose(start, found, {sensor.error(), {start.velocity, thresholds.turn_rate_sigma}});
    log.set_pose(frame,
                 AttachedPose::to(reference, map.placement(reference), state.camera_from_world));
  });
}

void FinalAdjustment::run(int main_fragment, int max_iterations) const {
  // Rolling-shutter correction needs the camera's velocity, which the correction itself improves.
  constexpr int kRollingShutterRounds = 2;
  constexpr double kGlobalShutterBelow = 0.004;  // seconds
  remeasure_frames();
  for (int round = 0; round < kRollingShutterRounds; ++round) {
    for (const auto& [label, keyframes] : map.fragments()) {
      for (const KeyframeId id : map.own_keyframes(label))
        map[id].velocity = log.state(map[id].frame, map).velocity;
    }
    calibrator.refine(map, main_fragment);
    for (const auto& [label, keyframes] : map.fragments()) {
      if (label != main_fragment) calibrator.adjust(map, label, max_iterations);
    }
    remeasure_frames();
    if (std::abs(sensor.error().values[SensorError::readout]) < kGlobalShutterBelow) break;
  }
}

}  // namespace holdfast
