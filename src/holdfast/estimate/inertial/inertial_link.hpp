#pragma once

#include "holdfast/estimate/inertial/inertial_residual.hpp"

namespace holdfast {

/// What the IMU measured from one keyframe to the next, with what the filter knew at the time.
struct InertialLink {
  int from_frame = 0;
  Preintegration measured;
  Biases bias_sigmas;  ///< about measured.biases
  Biases bias_walk;    ///< the variance of the biases' random walk over the link
  InertialModel model;
  InertialModel::Step model_sigmas;
};

/// What the IMU has shown about a fragment's frame.
struct Gravity {
  Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  double tilt_sigma = 0;   ///< radians
  double scale_sigma = 0;  ///< relative standard deviation of the metric scale
};

/// A fragment's gravity, and what to multiply its lengths by to make them metres.
struct Levelling {
  Gravity gravity;
  double zoom = 1;
};

}  // namespace holdfast
