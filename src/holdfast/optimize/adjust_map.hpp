#pragma once

#include <span>

#include "holdfast/map/map.hpp"
#include "holdfast/optimize/bundle.hpp"

namespace holdfast {

/// Part of the map as a Bundle, with the ids to write it back by.
struct MapBundle {
  Bundle bundle;
  std::vector<KeyframeId> keyframes;
  std::vector<LandmarkId> landmarks;

  /// Frees the keyframes of `window` and all landmarks that they see. Other keyframes that see
  /// those landmarks hold them in place; the first of a fragment is never freed.
  MapBundle(const Map& map, std::span<const KeyframeId> window);

  /// Runs the adjustment. Where nothing holds the scale, it is kept as it was.
  void adjust(int max_iterations);

  /// Writes poses and positions to the map, and removes observations that disagree with them.
  void apply(Map& map) const;
};

/// Bundle adjustment of a window of keyframes.
void adjust_keyframes(Map& map, std::span<const KeyframeId> window, int max_iterations);

}  // namespace holdfast
