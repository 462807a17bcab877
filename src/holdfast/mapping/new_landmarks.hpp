#pragma once

#include <span>

#include "holdfast/map/local_map.hpp"
#include "holdfast/mapping/thresholds.hpp"

namespace holdfast {

/// Makes landmarks of the keyframe's keypoints that have none near them. Their depth comes from
/// the sensor, or else from a search along the epipolar curve in a neighbouring keyframe; other
/// neighbours must then confirm it, which a point on a moving thing seldom gets.
/// A point with no parallax over a fair baseline is kept too, at or near infinity.
///
/// A single camera that has only turned can measure no depth. Its landmarks then start at the
/// scene's, as unsure as that is large, and get their own once it travels (Civera et al., 2008).
/// `depth` is the scene's for a first keyframe of that kind.
void add_new_landmarks(Map& map, const SensorModel& sensor, KeyframeId id, const Images& images,
                       std::span<const Keypoint> keypoints, const MappingThresholds& thresholds,
                       std::optional<double> depth = std::nullopt);

}  // namespace holdfast
