#pragma once

#include <optional>

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// What the shapes of two depth images say about own_from_other, and how well they fit.
struct SurfaceAlignment {
  PosePrior own_from_other;  ///< with no information along what the shapes leave open
  double overlap = 0;        ///< the share of the own surface that lies on the other
  double agreement = 0;      ///< the same, of that part which the other has in view
  bool fixes_pose = false;   ///< they leave nothing open
};

/// Point-to-plane alignment with projective association (Chen and Medioni, 1992; Newcombe et al.,
/// 2011). `known` is what other cues say about own_from_other. It is where the search starts, and
/// decides what the shapes leave open. Empty if they hardly overlap or do not fit.
std::optional<SurfaceAlignment> align_surfaces(const DepthSurface& own, const DepthSurface& other,
                                               const SensorModel& sensor, const PosePrior& known);

/// The product of two beliefs about one pose.
PosePrior fuse(const PosePrior& first, const PosePrior& second);

}  // namespace holdfast
