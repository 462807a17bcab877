#pragma once

#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/map/mapping/thresholds.hpp"

namespace holdfast {

/// Adds a landmark at a position in the world, which looks like `patch` in the keyframe `host` and
/// is observed there.
LandmarkId add_observed_landmark(Map& map, const Lens& lens, KeyframeId host, const Images& images,
                                 const Measurement& measurement, const Patch& patch,
                                 const HomogeneousPoint& position);

/// Gives each of the keyframe's landmarks a new patch from this image, if the view has turned or
/// zoomed too far since its old one. Each renewal lets the point slip a little, so it is done as
/// seldom as possible.
void renew_appearances(Map& map, const Lens& lens, KeyframeId id, const Images& images,
                       const MappingThresholds& thresholds);

}  // namespace holdfast
