#pragma once

#include <span>

#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/map/mapping/thresholds.hpp"

namespace holdfast {

/// Makes landmarks of the keyframe's keypoints that have none near them. Their depth comes from the
/// sensor, or else from a search along the epipolar curve in a neighbouring keyframe. Other
/// neighbours must confirm a searched depth, which rejects most points on moving objects. A point
/// with no parallax over a fair baseline is kept too, at or near infinity.
///
/// A single camera that has only turned can measure no depth. Its landmarks then start at the
/// scene's inverse depth, with a standard deviation as large, and converge once the camera travels
/// (Civera et al., 2008). `depth` gives the scene's depth if such a keyframe starts a fragment.
void add_new_landmarks(Map& map, const SensorModel& sensor, KeyframeId id, const Images& images,
                       std::span<const Keypoint> keypoints, const MappingThresholds& thresholds,
                       std::optional<double> depth = std::nullopt);

}  // namespace holdfast
