#pragma once

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/map/core/map.hpp"
#include "holdfast/map/mapping/thresholds.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

/// Aligns a keyframe's depth surface with the nearest others of its fragment, and adds the results
/// as relative-pose factors for bundle adjustment. Candidates are the covisible keyframes, the
/// latest few, and `also`.
void add_surface_factors(Map& map, const SensorModel& sensor, KeyframeId id,
                         const ViewSpacing& spacing, KeyframeId also = KeyframeId::none);

/// Adds one such factor to an older keyframe that saw the same surfaces from another side. Their
/// patches do not match, so loop closing would never remove the drift between the two.
void add_revisit_factor(Map& map, const SensorModel& sensor, KeyframeId id,
                        const MappingThresholds& thresholds);

}  // namespace holdfast
