#pragma once

#include "holdfast/map/recovery/revisit.hpp"

namespace holdfast {

/// Finds a place in the map that a loaded keyframe also shows, ignoring `excluded`. Loaded
/// keyframes have no images, so only descriptors are matched: the matches must agree on one pose
/// and one scale, and cover much of the view. `focal`, in pixels, sets the angular inlier
/// threshold.
std::optional<Revisit> find_overlap(const Map& map, KeyframeId id, double focal,
                                    std::span<const KeyframeId> excluded);

/// Whether two overlaps put the keyframe of the first in about the same place.
bool agree(const Map& map, const Revisit& first, const Revisit& second);

}  // namespace holdfast
