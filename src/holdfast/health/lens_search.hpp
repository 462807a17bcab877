#pragma once

#include "holdfast/health/pixel_pairs.hpp"
#include "holdfast/map/map.hpp"

namespace holdfast {

struct LensSearch {
  Camera camera;    ///< with the focal length and k1 that fit best
  double gain = 0;  ///< the share of the given lens's cost that it saves
};

/// Matches between keyframes that have turned far from each other, since only a turn shows the
/// focal length. They are made afresh: the map holds only those that agreed with the lens in use.
std::vector<PixelPairs> match_turned_keyframes(const Map& map, int fragment,
                                               const SensorThresholds& thresholds);

/// Searches a wide range of pinhole lenses for the one under which each pair of views best fits a
/// rigid motion. It needs no map, so it works when a badly wrong lens has ruined the map.
LensSearch search_lens(const Camera& given, std::span<const PixelPairs> views);

}  // namespace holdfast
