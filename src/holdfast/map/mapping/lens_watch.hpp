#pragma once

#include "holdfast/map/mapping/calibrator.hpp"

namespace holdfast {

/// Checks the calibration against a young map, each time that has doubled in size.
class LensWatch {
 public:
  struct Verdict {
    std::optional<Finding> finding;
    bool has_corrected = false;  ///< the map was adjusted under a better lens
  };

  LensWatch(const SensorModel& sensor, Calibrator& calibrator,
            const CalibrationThresholds& calibration, const HealthThresholds& limits)
      : sensor_(sensor),
        calibrator_(calibrator),
        limits_(limits),
        first_sigma_(sensor.thresholds().pixel_sigma),
        last_keyframes_(calibration.last_live_keyframes) {}

  /// Call after each keyframe of a camera that travels.
  Verdict check(Map& map, int fragment);

 private:
  const SensorModel& sensor_;
  Calibrator& calibrator_;
  HealthThresholds limits_;
  double first_sigma_;
  int due_keyframes_ = kFirstLensKeyframes;
  int last_keyframes_;
  bool has_doubts_ = false;
};

}  // namespace holdfast
