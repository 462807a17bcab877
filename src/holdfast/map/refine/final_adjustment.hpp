#pragma once

#include "holdfast/estimate/solver/pose_estimate.hpp"
#include "holdfast/map/mapping/calibrator.hpp"
#include "holdfast/map/refine/frame_log.hpp"
#include "holdfast/map/refine/match_log.hpp"
#include "holdfast/map/refine/motion_replay.hpp"

namespace holdfast {

struct RefinerThresholds {
  int min_free_megabytes = 256;  ///< free disk space below which the logs stop growing
  /// How far a frame's velocity may differ from the one that its neighbours' poses imply, in rad/s.
  double turn_rate_sigma = 0.03;

  template <class F>
  void visit(F&& f) {
    f("min_free_megabytes", min_free_megabytes);
    f("turn_rate_sigma", turn_rate_sigma);
  }
};

/// What the final adjustment works on. `calibrator` updates `sensor`.
struct FinalAdjustment {
  Map& map;
  const SensorModel& sensor;
  Calibrator& calibrator;
  FrameLog& log;
  const MatchLog& matches;
  RefinerThresholds thresholds;
  MotionReplay* motion;  ///< null without an IMU

  /// Adjusts every fragment globally, the main one together with the sensor's errors, and then
  /// re-estimates each frame's pose against the result.
  void run(int main_fragment, int max_iterations) const;

 private:
  [[nodiscard]] std::optional<PosePrior> support(int frame, const PoseEstimate& estimate) const;
  void remeasure_frames(MotionReplay::Poses* poses = nullptr) const;
};

}  // namespace holdfast
