#pragma once

#include <optional>

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/solver/refine_pose.hpp"

namespace holdfast {

/// Point-to-plane alignment with projective association (Chen and Medioni, 1992; Newcombe et al.,
/// 2011). `known` is what other cues say about own_from_other: the search starts there, and keeps
/// to it in directions that the surfaces do not constrain. The result has no information in those
/// directions. Empty if the surfaces hardly overlap or do not fit.
std::optional<PosePrior> align_surfaces(const DepthSurface& own, const DepthSurface& other,
                                        const SensorModel& sensor, const PosePrior& known);

/// Whether an alignment constrains all six degrees of freedom.
bool fixes_pose(const PosePrior& aligned);

}  // namespace holdfast
