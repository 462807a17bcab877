#pragma once

#include "holdfast/estimate/health/pixel_pairs.hpp"

namespace holdfast {

struct LensSearch {
  Camera camera;    ///< with the focal length and k1 that fit best
  double gain = 0;  ///< the share of the given lens's cost that it saves
};

/// Searches a wide range of pinhole lenses for the one under which each pair of views best fits a
/// rigid motion. It needs no map, so it works when a badly wrong lens has ruined the map.
LensSearch search_lens(const Camera& given, std::span<const PixelPairs> views);

}  // namespace holdfast
