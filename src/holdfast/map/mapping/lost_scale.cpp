#include "holdfast/map/mapping/lost_scale.hpp"

#include <algorithm>
#include <string>

#include "holdfast/map/core/link.hpp"

namespace holdfast {

std::optional<Finding> diagnose_lost_scale(const Map& map, KeyframeId newest) {
  constexpr int kFewestCarriers = 3;  // with fewer, a single wrong match would set the scale
  const KeyframeId id = map[newest].parent.other;
  if (id == KeyframeId::none || map.is_held(id) || map[id].parent.other == KeyframeId::none ||
      map.gravity(map[id].fragment) || count_scale_carriers(map, id) >= kFewestCarriers ||
      map[id].has_depth())
    return std::nullopt;
  const bool had_scale =
      std::ranges::any_of(map.own_keyframes(map[id].fragment), [&](KeyframeId earlier) {
        return earlier < id && map[earlier].parent.other != KeyframeId::none &&
               count_scale_carriers(map, earlier) >= kFewestCarriers;
      });
  if (!had_scale) return std::nullopt;
  return Finding{"tracking", "scale",
                 "the scale is a guess from frame " + std::to_string(map[id].frame) +
                     " on, until a loop closes; the camera turned away from everything whose "
                     "distance it knew; keep it moving while it turns, or add an IMU"};
}

}  // namespace holdfast
