#pragma once

#include <span>

#include "holdfast/map/local_map.hpp"
#include "holdfast/mapping/thresholds.hpp"

namespace holdfast {

/// Makes landmarks of the keyframe's keypoints that have none near them. Their depth comes from
/// the sensor, or else from a search along the epipolar curve in a neighbouring keyframe; other
/// neighbours must then confirm it, which a point on a moving thing seldom gets.
/// A point with no parallax over a fair baseline is kept too, at or near infinity.
void add_new_landmarks(Map& map, const SensorModel& sensor, KeyframeId id, const Images& images,
                       std::span<const Keypoint> keypoints, const MappingThresholds& thresholds);

}  // namespace holdfast
