#pragma once

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/map/map.hpp"
#include "holdfast/map/view_spacing.hpp"

namespace holdfast {

/// Ties a keyframe to the nearest others of its fragment whose depth has the same shape, so that
/// bundle adjustment keeps what the shape shows. They are its neighbours, the latest before it, and
/// `also`. Any other is a revisit, whose drift is for a loop to take out.
void add_surface_factors(Map& map, const SensorModel& sensor, KeyframeId id,
                         const ViewSpacing& spacing, KeyframeId also = KeyframeId::none);

}  // namespace holdfast
