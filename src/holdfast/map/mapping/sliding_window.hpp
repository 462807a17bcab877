#pragma once

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// Bundle-adjusts the keyframes around the newest one. It also keeps estimating the rolling shutter
/// and the stereo offset, and a single camera's noise, so that tracking can use them at once.
///
/// For the first `young_keyframes`, the window is the whole map, and the sensor's errors are solved
/// for at every keyframe, from the initial prior. Later they are solved for once per window length,
/// so that no measurement counts twice, and each result is the prior of the next.
class SlidingWindow {
 public:
  struct Settings {
    int keyframes;
    int iterations;
    int young_keyframes;
    /// How far a sensor error may drift per window length, as a share of its initial sigma.
    double wander;
  };

  SlidingWindow(SensorModel& sensor, const SensorPrior& first_prior, const Settings& settings);

  /// Call once for each new keyframe.
  void advance(Map& map, KeyframeId newest);

  /// Adjusts the window around `newest`, with the sensor's errors held fixed.
  void readjust(Map& map, KeyframeId newest) const;

 private:
  void adjust_with_sensor(Map& map, KeyframeId newest, bool young);
  void learn_noise(const Map& map, const Keyframe& keyframe);

  SensorModel& sensor_;
  Settings settings_;
  SensorPrior first_prior_;
  double least_sigma_;             // of a pixel, as configured
  SensorError::Values stiffness_;  // inverse variances of the current sensor errors
  int keyframes_ = 0;
};

}  // namespace holdfast
