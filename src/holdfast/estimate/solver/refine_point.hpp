#pragma once

#include <span>

#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// A measurement from a camera that is held still.
struct PosedMeasurement {
  Pose camera_from_host;
  Measurement measurement;
};

struct PointEstimate {
  HomogeneousPoint in_host;  ///< normalized, and never beyond infinity
  double inverse_depth_sigma;
};

/// The point near `start`, which is in the host's frame, that fits the views best.
PointEstimate refine_point(const HomogeneousPoint& start, std::span<const PosedMeasurement> views);

}  // namespace holdfast
