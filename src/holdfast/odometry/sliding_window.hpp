#pragma once

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/map/map.hpp"

namespace holdfast {

/// Adjusts the keyframes around the newest one with their landmarks, and with them keeps estimating
/// the rolling shutter and the stereo offset, so that what is learnt helps the very next frame.
///
/// While the run is young, the window is all of the map and the sensor is solved for each time,
/// from its first prior. Later it is solved for once in each length of the window, so that no
/// measurement counts twice, and each result is the prior of the next.
class SlidingWindow {
 public:
  struct Settings {
    int keyframes;
    int iterations;
    int young_keyframes;
    /// How far an error may wander in one length of the window, as a share of its first sigma.
    double wander;
  };

  SlidingWindow(SensorModel& sensor, const SensorPrior& first_prior, const Settings& settings);

  /// Call once for each new keyframe.
  void advance(Map& map, KeyframeId newest);

  /// Adjusts the same keyframes again, with the sensor held.
  void readjust(Map& map, KeyframeId newest) const;

 private:
  SensorModel& sensor_;
  Settings settings_;
  SensorPrior first_prior_;
  SensorError::Values stiffness_;  // of what has been learnt, about the sensor's present values
  int keyframes_ = 0;
};

}  // namespace holdfast
