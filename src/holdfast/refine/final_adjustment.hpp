#pragma once

#include "holdfast/optimize/calibrator.hpp"
#include "holdfast/refine/frame_log.hpp"
#include "holdfast/refine/match_log.hpp"

namespace holdfast {

struct RefinerThresholds {
  int min_free_megabytes = 256;  ///< of the disk, below which the frame log stops growing
  /// Radians a second by which a frame's velocity may differ from what its neighbours give it.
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

  /// Adjusts every fragment globally, the main one together with the sensor's errors, and then
  /// measures each frame's pose again against the result.
  void run(int main_fragment, int max_iterations) const;

 private:
  void remeasure_frames() const;
};

}  // namespace holdfast
