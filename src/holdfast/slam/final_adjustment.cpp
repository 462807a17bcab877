#include "holdfast/slam/final_adjustment.hpp"

namespace holdfast {

void adjust_finally(Estimator& estimator, int max_iterations) {
  // A rolling shutter is undone by the camera's velocity, which is better known once it is undone.
  constexpr int kRollingShutterRounds = 2;
  constexpr double kGlobalShutterBelow = 0.004;  // seconds
  Map& map = estimator.backend().map();
  Calibrator& calibrator = estimator.backend().calibrator();
  FrameLog& log = estimator.log();
  const int main = estimator.main_fragment();
  if (main < 0) return;
  const auto remeasure = [&] { log.remeasure(map, Lens(calibrator.camera()), calibrator.error()); };

  remeasure();
  for (int round = 0; round < kRollingShutterRounds; ++round) {
    for (const auto& [label, keyframes] : map.fragments()) {
      for (const KeyframeId id : keyframes) map[id].velocity = log.velocity(map[id].frame, map);
    }
    calibrator.refine(map, main);
    for (const auto& [label, keyframes] : map.fragments()) {
      if (label != main) calibrator.adjust(map, label, max_iterations);
    }
    remeasure();
    if (std::abs(calibrator.error().values[SensorError::readout]) < kGlobalShutterBelow) break;
  }
}

}  // namespace holdfast
