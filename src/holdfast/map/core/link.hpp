#pragma once

#include <span>

#include "holdfast/map/core/neighbourhood.hpp"

namespace holdfast {

/// Looks for the landmarks in a keyframe that still has its images, and adds those that it finds
/// as observations. Two landmarks that turn out to be one point are merged.
void link_landmarks(Map& map, const SensorModel& sensor, KeyframeId id,
                    std::span<const LandmarkId> landmarks);

/// The landmarks that carry a single camera's scale from a keyframe's parent to it: those that it
/// sees, that have a depth, and that were seen before the parent.
[[nodiscard]] int count_scale_carriers(const Map& map, KeyframeId id);

}  // namespace holdfast
