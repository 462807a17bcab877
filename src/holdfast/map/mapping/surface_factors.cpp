#include "holdfast/map/mapping/surface_factors.hpp"

#include <algorithm>
#include <set>

#include "holdfast/track/camera/align_surfaces.hpp"

namespace holdfast {
namespace {

bool can_tie(const Keyframe& own, const Keyframe& other) {
  return other.id != own.id && other.surface &&
         std::ranges::count(own.factors, other.id, &PoseFactor::other) == 0;
}

bool tie(Keyframe& own, const Keyframe& other, const SensorModel& sensor) {
  const Pose own_from_other = own.camera_from_world * other.camera_from_world.inverse();
  const auto aligned = align_surfaces(*own.surface, *other.surface, sensor, {own_from_other});
  if (aligned) own.factors.push_back({other.id, *aligned});
  return aligned.has_value();
}

// The angle between the two cameras, as seen from the middle of the first one's scene.
double view_change(const Keyframe& own, const Keyframe& other) {
  const Eigen::Vector3d middle(0, 0, own.surface->median_depth());
  return angle_between(middle, middle - own.camera_from_world * centre_of(other.camera_from_world));
}

// The share of one keyframe's surface that the other saw at about the same depth.
double surface_overlap(const Keyframe& own, const Keyframe& other, const Lens& lens) {
  constexpr std::size_t kStride = 11;  // a prime, so that the samples do not line up in columns
  constexpr double kSameDepth = 0.2;   // relative; wide enough for the drift
  const Pose other_from_own = other.camera_from_world * own.camera_from_world.inverse();
  if (other_from_own.translation().norm() >
      own.surface->median_depth() + other.surface->median_depth())
    return 0;
  const std::vector<DepthSurface::Facet>& facets = own.surface->facets();
  int sampled = 0;
  int shared = 0;
  for (std::size_t i = 0; i < facets.size(); i += kStride) {
    if (!facets[i].is_valid()) continue;
    ++sampled;
    const Eigen::Vector3d point = other_from_own * facets[i].point.cast<double>();
    const auto pixel = lens.visible_pixel(point);
    const DepthSurface::Facet* seen = pixel ? other.surface->at(*pixel) : nullptr;
    if (seen != nullptr && std::abs(seen->point.z() - point.z()) < kSameDepth * point.z()) ++shared;
  }
  return static_cast<double>(shared) / std::max(sampled, 1);
}

}  // namespace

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
    if (!can_tie(own, map[other])) continue;
    const double apart =
        spacing.between(own.placement(), map[other].placement(), own.surface->median_depth());
    if (apart < kFarthest) nearest.emplace_back(apart, other);
  }
  std::ranges::sort(nearest);
  nearest.resize(std::min(nearest.size(), kPartners));
  // Where the surfaces leave a slide open, the tracked pose holds it loosely.
  constexpr double kSlideSigma = 0.05;  // radians, and shares of the depth
  const Twist held =
      twist_of(kSlideSigma * own.surface->median_depth(), kSlideSigma).cwiseAbs2().cwiseInverse();
  for (const auto& [apart, other] : nearest) {
    if (tie(own, map[other], sensor))
      own.factors.back().own_from_other.information.diagonal() += held;
  }
}

void add_revisit_factor(Map& map, const SensorModel& sensor, KeyframeId id,
                        const MappingThresholds& thresholds) {
  constexpr int kRecent = 6;       // keyframes, too few to have drifted
  constexpr int kWellShared = 20;  // landmarks, which tie two keyframes well enough
  Keyframe& own = map[id];
  if (!own.surface) return;
  std::set<KeyframeId> well_tied;
  for (const Vote& vote : map.covisible(id)) {
    if (vote.count > kWellShared) well_tied.insert(vote.keyframe);
  }
  const Keyframe* best = nullptr;
  double most = thresholds.revisit_overlap;
  for (const KeyframeId other : map.fragments().at(own.fragment)) {
    if (number(id) - number(other) < kRecent || !can_tie(own, map[other]) ||
        well_tied.contains(other) || view_change(own, map[other]) < std::log(kMaxPatchZoom))
      continue;
    if (const double overlap = surface_overlap(own, map[other], sensor.lens()); overlap > most) {
      best = &map[other];
      most = overlap;
    }
  }
  if (best != nullptr) tie(own, *best, sensor);
}

}  // namespace holdfast
