#include "holdfast/mapping/surface_factors.hpp"

#include <algorithm>
#include <set>

#include "holdfast/optimize/align_surfaces.hpp"

namespace holdfast {

void add_surface_factors(Map& map, const SensorModel& sensor, KeyframeId id,
                         const ViewSpacing& spacing, KeyframeId also) {
  constexpr std::size_t kPartners = 3;
  constexpr double kFarthest = 4;  // keyframe spacings
  Keyframe& own = map[id];
  if (!own.surface) return;
  std::vector<std::pair<double, KeyframeId>> nearest;
  std::set<KeyframeId> candidates;
  for (const Vote& vote : map.covisible(id)) candidates.insert(vote.keyframe);
  const std::vector<KeyframeId>& all = map.fragments().at(own.fragment);
  candidates.insert(all.end() - std::min<std::ptrdiff_t>(std::ssize(all), kPartners + 1),
                    all.end());
  if (also != KeyframeId::none) candidates.insert(also);
  for (const KeyframeId other : candidates) {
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
