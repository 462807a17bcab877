#pragma once

#include "holdfast/estimate/solver/pose_estimate.hpp"
#include "holdfast/map/mapping/calibrator.hpp"
#include "holdfast/map/refine/frame_log.hpp"
#include "holdfast/map/refine/match_log.hpp"
#include "holdfast/map/refine/motion_replay.hpp"

namespace holdfast {

struct RefinerThresholds {
  int min_free_megabytes = 256;  ///< free disk space below which the logs stop growing
};

/// What the final adjustment works on. `calibrator` updates `sensor`.
struct FinalAdjustment {
  Map& map;
  const SensorModel& sensor;
  Calibrator& calibrator;
  FrameLog& log;
  const MatchLog& matches;
  MotionReplay* motion;  ///< null without an IMU

  /// Adjusts every fragment globally, the main one together with the sensor's errors, and then
  /// re-estimates each frame's pose against the result.
  void run(int main_fragment, int max_iterations) const;

 private:
  [[nodiscard]] std::optional<PosePrior> support(int frame, const PoseEstimate& estimate) const;
  void remeasure_frames(MotionReplay::Poses* poses = nullptr) const;
};

}  // namespace holdfast
