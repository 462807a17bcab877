#include "holdfast/map/refine/final_adjustment.hpp"

#include "holdfast/estimate/solver/refine_pose.hpp"
#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/track/camera/shape_tracking.hpp"

namespace holdfast {

// Where the landmarks leave a pose open, the frames on either side fill it in.
std::optional<PosePrior> FinalAdjustment::support(int frame, const PoseEstimate& estimate) const {
  constexpr std::size_t kEnoughMatches = 60;
  if (estimate.inliers.size() >= kEnoughMatches) return std::nullopt;
  auto [before, own, after] = log.around(frame, map);
  if (before.time == own.time || after.time == own.time) return std::nullopt;
  before.velocity = estimate.velocity;
  return motion_prior(before.at(own.time), kSteadyShare * (own.time - before.time),
                      estimate.median_depth());
}

void FinalAdjustment::remeasure_frames(MotionReplay::Poses* poses) const {
  constexpr std::size_t kMinMatches = 15;  // as tracking needs
  constexpr double kTurnRateSigma = 0.03;  // rad/s, about what the neighbours' poses imply
  std::vector<Match> found;
  matches.replay(sensor, [&](int frame, std::span<const Observation> observations) {
    const KeyframeId reference = log[frame].reference();
    if (reference == KeyframeId::none) return;
    const bool is_adjusted = map.contains(reference) && map[reference].frame == frame;
    if (is_adjusted && poses == nullptr) return;
    found.clear();
    for (const auto& [landmark, seen] : observations) {
      if (map.contains(landmark)) found.push_back(local_landmark(map, landmark).seen_as(seen));
    }
    if (found.size() < std::max(kMinMatches, observations.size() / 3)) return;
    MotionState state = log.state(frame, map);
    if (!is_adjusted) {
      state = refine_pose(
          state, found,
          {sensor.error(), {state.velocity, kTurnRateSigma}, support(frame, {state, found})});
      log.set_pose(frame,
                   AttachedPose::to(reference, map.placement(reference), state.camera_from_world));
    }
    if (poses != nullptr)
      (*poses)[frame] = {state.camera_from_world, pose_information(state, found, sensor.error())};
  });
}

void FinalAdjustment::run(int main_fragment, int max_iterations) const {
  // Rolling-shutter correction needs the camera's velocity, which the correction itself improves.
  constexpr int kRollingShutterRounds = 2;
  constexpr double kGlobalShutterBelow = 0.004;  // seconds
  MotionReplay::Poses poses;
  remeasure_frames(motion != nullptr ? &poses : nullptr);
  if (motion != nullptr) motion->link(map, main_fragment, log, poses);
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
  if (motion == nullptr) return;
  motion->unlink(map);
  if (!sensor.is_metric() && !map.saved_frame(main_fragment)) {  // scaling has moved the origin
    const KeyframeId first = map.fragments().at(main_fragment).front();
    map.move_fragment(main_fragment, {.translation = -map.placement(first).translation});
  }
}

}  // namespace holdfast
