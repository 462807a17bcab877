#pragma once

#include "holdfast/map/local_map.hpp"
#include "holdfast/mapping/thresholds.hpp"

namespace holdfast {

/// A landmark that looks like `patch` in the keyframe, and has no observations yet.
Landmark make_landmark(const Lens& lens, KeyframeId host, const Images& images,
                       const Measurement& measurement, const Patch& patch,
                       const Eigen::Vector3d& position);

/// Gives the keyframe's landmarks a patch from its image where the view has moved too far from
/// their old one. Each renewal lets the point slip a little, so it is done as seldom as possible.
void renew_appearances(Map& map, const Lens& lens, KeyframeId id, const Images& images,
                       const MappingThresholds& thresholds);

}  // namespace holdfast
