#pragma once

#include "holdfast/estimate/health/pixel_pairs.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// Matches between keyframes that have turned far from each other, since only a turn shows the
/// focal length. They are made afresh: the map holds only those that agreed with the lens in use.
std::vector<PixelPairs> match_turned_keyframes(const Map& map, int fragment,
                                               const SensorModel& sensor);

}  // namespace holdfast
