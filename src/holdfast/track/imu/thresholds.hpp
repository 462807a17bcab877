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
};

}  // namespace holdfast
