#include "holdfast/map/core/link.hpp"

#include <algorithm>

#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/estimate/solver/refine_pose.hpp"
#include "holdfast/map/core/observation_grid.hpp"

namespace holdfast {
namespace {

constexpr float kSamePointPx = 1.5F;

// Merges two landmarks if most observations of the lesser one fit the better one. A loaded landmark
// is the better one, or else the one with more observations.
void merge_if_consistent(Map& map, const SensorModel& sensor, LandmarkId kept,
                         LandmarkId duplicate) {
  const auto worth = [&](LandmarkId id) {
    return std::pair(map[id].is_loaded, map[id].observations.size());
  };
  if (worth(kept) < worth(duplicate)) std::swap(kept, duplicate);
  const std::vector<ObservationRef>& observations = map[duplicate].observations;
  const auto fitting = std::ranges::count_if(observations, [&](const ObservationRef& observation) {
    return sensor.agrees(map[observation], map[observation.keyframe], map.position(kept));
  });
  if (2 * fitting > std::ssize(observations)) map.merge_landmarks(kept, duplicate);
}

}  // namespace

int count_scale_carriers(const Map& map, KeyframeId id) {
  const KeyframeId parent = map[id].parent.other;
  const auto carries = [&](const Observation& one) {
    return one.landmark != LandmarkId::none && map[one.landmark].has_finite_depth() &&
           std::ranges::any_of(map[one.landmark].observations, [&](const ObservationRef& seen) {
             return seen.keyframe < parent || map.is_held(seen.keyframe);
           });
  };
  return static_cast<int>(std::ranges::count_if(map[id].observations, carries));
}

void link_landmarks(Map& map, const SensorModel& sensor, KeyframeId id,
                    std::span<const LandmarkId> landmarks) {
  const Keyframe& keyframe = map[id];
  if (!keyframe.images) return;
  const Images& images = *keyframe.images;
  const Pose& pose = keyframe.camera_from_world;
  // A sorted list is quicker to ask than the map, whose landmarks are not in the cache.
  std::vector<LandmarkId> observed = map.landmarks_of({&id, 1});
  std::ranges::sort(observed);
  const auto find = [&](LandmarkId candidate) -> std::optional<Measurement> {
    if (std::ranges::binary_search(observed, candidate) || !map.contains(candidate) ||
        !sensor.lens().visible_pixel((pose * map.position(candidate)).xyz)) {
      return std::nullopt;
    }
    const LocalLandmark landmark = local_landmark(map, candidate);
    const auto expected = landmark.expected_pixel(sensor, keyframe);
    if (!expected || images.masked(*expected)) return std::nullopt;
    const auto match = landmark.find(sensor, images, pose, *expected);
    if (!match || !is_inlier(*match, keyframe, sensor.error())) return std::nullopt;
    return match->measurement;
  };
  std::vector<std::optional<Measurement>> found(landmarks.size());
  parallel_for_each(landmarks.size(), [&](std::size_t i) { found[i] = find(landmarks[i]); });

  ObservationGrid grid(keyframe.observations, sensor.rig().camera.width,
                       sensor.rig().camera.height);
  for (std::size_t i = 0; i < landmarks.size(); ++i) {
    const std::optional<Measurement>& seen = found[i];
    if (!seen || !map.contains(landmarks[i]) || map.observes(id, landmarks[i])) continue;
    const auto twin = grid.nearest(seen->pixel, kSamePointPx);
    map.observe(id, landmarks[i], *seen);
    if (twin) merge_if_consistent(map, sensor, landmarks[i], keyframe.observations[*twin].landmark);
  }
}

}  // namespace holdfast
