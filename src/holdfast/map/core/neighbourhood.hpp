#pragma once

#include <span>
#include <vector>

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// A copy of what it takes to find a landmark.
LocalLandmark local_landmark(const Map& map, LandmarkId id);

/// The keyframes that see these landmarks, most shared first, followed by some of their neighbours.
std::vector<KeyframeId> keyframes_around(const Map& map, std::span<const LandmarkId> landmarks);

/// The same for a keyframe's landmarks, with that keyframe first.
std::vector<KeyframeId> keyframes_around(const Map& map, KeyframeId keyframe);

/// A keyframe followed by up to `count` others that share most with it.
std::vector<KeyframeId> with_neighbours(const Map& map, KeyframeId keyframe, int count);

LocalMap make_local_map(const Map& map, std::span<const KeyframeId> keyframes);

inline LocalMap local_map_at(const Map& map, KeyframeId keyframe) {
  return make_local_map(map, keyframes_around(map, keyframe));
}

}  // namespace holdfast
