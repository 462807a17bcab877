#include "holdfast/mapping/surface_factors.hpp"

#include <algorithm>

#include "holdfast/optimize/align_surfaces.hpp"

namespace holdfast {

void add_surface_factors(Map& map, const SensorModel& sensor, KeyframeId id,
                         const ViewSpacing& spacing) {
  constexpr std::size_t kPartners = 3;
  constexpr double kFarthest = 4;  // keyframe spacings
  Keyframe& own = map[id];
  if (!own.surface) return;
  std::vector<std::pair<double, KeyframeId>> nearest;
  for (const KeyframeId other : map.fragments().at(own.fragment)) {
    const bool is_tied = std::ranges::count(own.factors, other, &PoseFactor::other) > 0;
    if (other == id || is_tied || !map[other].surface) continue;
    const double apart =
        spacing.between(own.placement(), map[other].placement(), own.surface->median_depth());
    if (apart < kFarthest) nearest.emplace_back(apart, other);
  }
  std::ranges::sort(nearest);
  nearest.resize(std::min(nearest.size(), kPartners));
  for (const auto& [apart, other] : nearest) {
    const Pose own_from_other = own.camera_from_world * map[other].camera_from_world.inverse();
    const auto aligned =
        align_surfaces(*own.surface, *map[other].surface, sensor, {own_from_other});
    if (aligned) own.factors.push_back({other, *aligned});
  }
}

}  // namespace holdfast
