#pragma once

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/map/map.hpp"
#include "holdfast/map/view_spacing.hpp"

namespace holdfast {

/// Aligns a keyframe's depth surface with the nearest others of its fragment, and adds the results
/// as relative-pose factors for bundle adjustment. Candidates are the covisible keyframes, the
/// latest few, and `also`. Any other would be a revisit, whose drift loop closing must remove
/// first.
void add_surface_factors(Map& map, const SensorModel& sensor, KeyframeId id,
                         const ViewSpacing& spacing, KeyframeId also = KeyframeId::none);

}  // namespace holdfast
