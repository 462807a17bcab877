#include "holdfast/map/mapping/culling.hpp"

#include <algorithm>

#include "holdfast/map/core/neighbourhood.hpp"

namespace holdfast {
namespace {

bool is_covered_by_others(const Map& map, const Keyframe& keyframe, double share) {
  constexpr std::size_t kOthers = 3;
  int total = 0;
  int covered = 0;
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark == LandmarkId::none) continue;
    ++total;
    covered += map[observation.landmark].observations.size() > kOthers ? 1 : 0;
  }
  return covered >= share * total;
}

bool is_on_a_loop(const Map& map, KeyframeId id) {
  return std::ranges::any_of(
      map.loops(), [&](const Loop& loop) { return loop.keyframe == id || loop.place.other == id; });
}

// Gives a keyframe's surface alignments to the one that replaces it. Before a bare wall they may be
// all that ties the later keyframes to the earlier ones.
void hand_on_factors(Map& map, KeyframeId id, KeyframeId heir) {
  const auto measures = [&](KeyframeId own, KeyframeId other) {
    return std::ranges::any_of(map[own].factors, [&](const PoseFactor& factor) {
      return map.heir_of(factor.other) == other;
    });
  };
  const Pose own_from_heir = map[id].camera_from_world * map[heir].camera_from_world.inverse();
  const Matrix6d to_own = adjoint(own_from_heir);
  for (const auto& [measured_to, prior, is_metric] : map[id].factors) {
    const KeyframeId other = map.heir_of(measured_to);
    if (!is_metric || other == KeyframeId::none || other == heir || other == id ||
        measures(heir, other) || measures(other, heir))
      continue;
    map[heir].factors.push_back(
        {measured_to,
         {own_from_heir.inverse() * prior.mean, to_own.transpose() * prior.information * to_own}});
  }
}

}  // namespace

void cull_landmarks(Map& map, std::span<const LandmarkId> landmarks, KeyframeId newest,
                    const MappingThresholds& thresholds) {
  constexpr int kMinSearches = 6;
  for (const LandmarkId id : landmarks) {
    if (!map.contains(id)) continue;
    const Landmark& landmark = map[id];
    const bool keeps_missing = landmark.searches >= kMinSearches &&
                               landmark.finds < thresholds.min_find_share * landmark.searches;
    const bool unconfirmed = landmark.is_unconfirmed() && number(newest) - number(landmark.host) >=
                                                              thresholds.probation_keyframes;
    if (keeps_missing || unconfirmed || !map.is_determined(id)) map.remove_landmark(id);
  }
}

void cull_vacated(Map& map, std::span<const LandmarkId> landmarks, KeyframeId id, const Lens& lens,
                  const cv::Mat& depth, const MappingThresholds& thresholds) {
  constexpr int kReach = 6;  // pixels; depth edges are ragged and out of step with the colour
  if (depth.empty()) return;
  for (const LandmarkId landmark : landmarks) {
    if (!map.contains(landmark)) continue;
    const HomogeneousPoint point = map[id].camera_from_world * map.position(landmark);
    const auto pixel = lens.visible_pixel(point.xyz);
    if (!pixel || point.w <= 0 || point.xyz.z() <= 0 || map.observes(id, landmark)) continue;
    const cv::Rect around(cvRound(pixel->x()) - kReach, cvRound(pixel->y()) - kReach,
                          2 * kReach + 1, 2 * kReach + 1);
    const cv::Mat_<float> seen = depth(around & cv::Rect({}, depth.size()));
    const double beyond = point.position().z() * (1 + thresholds.seen_through_margin);
    if (std::all_of(seen.begin(), seen.end(), [&](float z) { return z > beyond; })) {
      map.remove_landmark(landmark);
    }
  }
}

void cull_keyframes(Map& map, KeyframeId newest, const ViewSpacing& spacing,
                    const MappingThresholds& thresholds) {
  const std::vector<KeyframeId> neighbours = with_neighbours(map, newest, 2 * thresholds.window);
  const KeyframeId first = map.fragments().at(map[newest].fragment).front();
  const double depth = map.depth_quantile(newest, 0.5);
  for (const KeyframeId id : neighbours) {
    if (id == newest || id == first || map.is_held(id) || is_on_a_loop(map, id)) continue;
    const auto twin = std::ranges::find_if(neighbours, [&](KeyframeId other) {
      return other != id && map.contains(other) && !map.is_held(other) &&
             spacing.between(map[id].placement(), map[other].placement(), depth) <
                 thresholds.redundant_spacing;
    });
    if (twin != neighbours.end() &&
        is_covered_by_others(map, map[id], thresholds.redundant_share)) {
      hand_on_factors(map, id, *twin);
      map.remove_keyframe(id, *twin);
    }
  }
}

void compact_neighbours(Map& map, KeyframeId newest, const MappingThresholds& thresholds) {
  for (const KeyframeId id : with_neighbours(map, newest, 2 * thresholds.window)) {
    const std::vector<Observation>& observations = map[id].observations;
    const auto removed = std::ranges::count(observations, LandmarkId::none, &Observation::landmark);
    if (3 * removed > std::ssize(observations)) map.compact(id);
  }
}

void retire_old_keyframes(Map& map, int fragment, const MappingThresholds& thresholds) {
  const std::vector<KeyframeId>& ids = map.fragments().at(fragment);
  while (std::ssize(ids) > std::max(thresholds.keyframes_with_images, 2)) {
    map.remove_keyframe(ids.front(), KeyframeId::none);
  }
}

void retire_beside_loaded_map(Map& map, int fragment, const MappingThresholds& thresholds) {
  while (std::ssize(map.own_keyframes(fragment)) > std::max(thresholds.localizing_keyframes, 2)) {
    const KeyframeId oldest = map.own_keyframes(fragment)[0];
    const KeyframeId next = map.own_keyframes(fragment)[1];
    const std::vector<Vote> near = map.covisible(oldest);
    const auto held =
        std::ranges::find_if(near, [&](const Vote& vote) { return map.is_held(vote.keyframe); });
    for (const Loop& loop : std::vector(map.loops())) {
      if (loop.keyframe == oldest || loop.place.other == oldest) map.remove_loop(loop.keyframe);
    }
    // Make a loaded keyframe its parent. Its children inherit that link, so later loops can still
    // be checked against odometry's drift.
    if (held != near.end())
      map[oldest].parent = map.link(oldest, map.placement(oldest), held->keyframe);
    map.remove_keyframe(oldest, held != near.end() ? held->keyframe : next);
  }
}

void release_old_images(Map& map, const MappingThresholds& thresholds) {
  constexpr int kEndKeyframes = 4;
  std::vector<KeyframeId> inner;
  for (const auto& [label, ids] : map.fragments()) {
    for (int i = kEndKeyframes; i < std::ssize(ids) - kEndKeyframes; ++i) {
      if (map[ids[i]].images) inner.push_back(ids[i]);
    }
  }
  std::ranges::sort(inner, std::greater());
  for (std::size_t i = thresholds.keyframes_with_images; i < inner.size(); ++i) {
    map[inner[i]].images.reset();
    map[inner[i]].surface.reset();
    map.compact(inner[i]);  // it gains no more observations without its images
  }
}

}  // namespace holdfast
