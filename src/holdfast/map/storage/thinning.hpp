#pragma once

#include "holdfast/map/storage/saved_map.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

struct StorageThresholds {
  int cells = 300;  ///< grid cells per image; each keeps its most reliable landmark
};

/// Leaves only what localising needs, so that a map grows with its places and not with its visits:
/// few keyframes of each place, landmarks spread over each of them, and the latest dense points of
/// each surface. Fragments with nothing left go too.
void thin_out(SavedMap& map, const ViewSpacing& spacing, const StorageThresholds& thresholds);

}  // namespace holdfast
