#include "holdfast/mapping/mapper.hpp"

#include "holdfast/localization/link.hpp"
#include "holdfast/map/observation_grid.hpp"
#include "holdfast/mapping/appearance.hpp"
#include "holdfast/mapping/culling.hpp"
#include "holdfast/mapping/new_landmarks.hpp"
#include "holdfast/optimize/adjust_map.hpp"

namespace holdfast {

std::optional<KeyframeId> Mapper::start_from_depth(const Images& images,
                                                   const Pose& camera_from_world,
                                                   std::span<const Keypoint> keypoints,
                                                   int min_landmarks) {
  const int fragment = map_.unused_label();
  const KeyframeId id = add_keyframe(fragment, images, camera_from_world);
  populate(id, images, keypoints);
  if (std::ssize(map_[id].observations) >= min_landmarks) {
    map_.reserve_label(fragment);
    return id;
  }
  map_.remove_fragment(fragment);
  return std::nullopt;
}

std::pair<KeyframeId, KeyframeId> Mapper::start_from_two_views(const Images& first,
                                                               const Images& second,
                                                               const TwoViews& views) {
  constexpr int kIterations = 10;
  const int fragment = map_.unused_label();
  map_.reserve_label(fragment);
  const std::array ids{add_keyframe(fragment, first, Pose::Identity()),
                       add_keyframe(fragment, second, views.second_from_first)};
  for (const auto& [seen, position] : views.points) {
    const LandmarkId landmark =
        map_.add_landmark(make_landmark(sensor_.lens(), ids[1], second, seen.second,
                                        Patch(second.grey, seen.second.pixel, 0), position));
    map_.observe(ids[1], landmark, seen.second);
    map_.observe(ids[0], landmark, seen.first);
  }
  populate(ids[1], second, sensor_.keypoints(second));
  populate(ids[0], first, sensor_.keypoints(first));
  adjust_keyframes(map_, ids, kIterations);
  return {ids[0], ids[1]};
}

KeyframeId Mapper::insert(int fragment, const Images& images, const Pose& camera_from_world,
                          std::span<const Match> inliers, std::span<const Keypoint> keypoints) {
  const KeyframeId id = add_keyframe(fragment, images, camera_from_world);
  for (const Match& match : inliers) {
    if (map_.contains(match.landmark)) map_.observe(id, match.landmark, match.measurement);
  }
  const std::vector<LandmarkId> nearby = map_.landmarks_of(keyframes_around(map_, id));
  link_landmarks(map_, sensor_, id, nearby);
  cull_vacated(map_, nearby, id, sensor_.lens(), images.depth, thresholds_);
  populate(id, images, keypoints);
  adjust_keyframes(map_, with_neighbours(map_, id, thresholds_.window - 1),
                   thresholds_.window_iterations);
  renew_appearances(map_, sensor_.lens(), id, images, thresholds_);
  cull_landmarks(map_, nearby, id, thresholds_);
  cull_keyframes(map_, id, spacing_, thresholds_);
  release_old_images(map_, thresholds_);
  return id;
}

KeyframeId Mapper::add_keyframe(int fragment, const Images& images, const Pose& camera_from_world) {
  Keyframe& keyframe = map_.add_keyframe(fragment, images.frame, camera_from_world);
  keyframe.images = images.grey_only();
  return keyframe.id;
}

void Mapper::populate(KeyframeId id, const Images& images, std::span<const Keypoint> keypoints) {
  Pyramid right;
  if (!images.right.empty()) {
    right = Pyramid(images.right);
    for (Observation& observation : map_[id].observations) {
      sensor_.add_stereo_depth(observation.measurement, images.grey, right);
    }
  }
  add_new_landmarks(map_, sensor_, id, images, right, keypoints, thresholds_);
  describe(id, keypoints);
}

void Mapper::describe(KeyframeId id, std::span<const Keypoint> keypoints) {
  constexpr float kSameCorner = 2.5F;  // pixels of the keypoint's level
  ObservationGrid grid(map_[id], sensor_.rig().camera.width, sensor_.rig().camera.height);
  std::vector<Description> descriptions;
  for (const Keypoint& keypoint : keypoints) {
    if (const auto observation = grid.nearest(keypoint.pixel, kSameCorner * keypoint.scale)) {
      descriptions.push_back({keypoint.descriptor, keypoint.angle, *observation});
    }
  }
  descriptions.shrink_to_fit();
  map_.describe(id, std::move(descriptions));
}

}  // namespace holdfast
