#pragma once

#include "holdfast/estimate/smoother/smoother.hpp"

namespace holdfast {

struct InertialThresholds : SmootherThresholds {
  /// Lower bounds on the given noise densities, which are measured at rest and so are optimistic.
  double gyroscope_noise_floor = 3e-4;
  double accelerometer_noise_floor = 0.004;
  /// The position uncertainty up to which tracking resumes in the same fragment after a loss, as a
  /// share of the scene's depth; 0 for never.
  double max_bridge_sigma = 0.4;

  template <class F>
  void visit(F&& f) {
    f("gyroscope_noise_floor", gyroscope_noise_floor);
    f("accelerometer_noise_floor", accelerometer_noise_floor);
    f("map_drift", map_drift);
    f("max_blind_sigma_m", max_blind_sigma_m);
    f("max_bridge_sigma", max_bridge_sigma);
  }
};

}  // namespace holdfast
