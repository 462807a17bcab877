#include "holdfast/map/mapping/mapper.hpp"

#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/map/core/adjust_map.hpp"
#include "holdfast/map/core/link.hpp"
#include "holdfast/map/core/observation_grid.hpp"
#include "holdfast/map/mapping/appearance.hpp"
#include "holdfast/map/mapping/culling.hpp"
#include "holdfast/map/mapping/new_landmarks.hpp"
#include "holdfast/map/mapping/surface_factors.hpp"

namespace holdfast {

std::optional<KeyframeId> Mapper::start_from_one_view(const Images& images,
                                                      const Pose& camera_from_world,
                                                      std::span<const Keypoint> keypoints,
                                                      int min_landmarks,
                                                      std::optional<double> guessed_depth) {
  const int fragment = map_.unused_label();
  const KeyframeId id =
      add_keyframe(fragment, images, {.camera_from_world = camera_from_world, .time = images.time});
  populate(id, images, keypoints, guessed_depth);
  if (std::ssize(map_[id].observations) >= min_landmarks) return id;
  map_.remove_fragment(fragment);
  return std::nullopt;
}

std::pair<KeyframeId, KeyframeId> Mapper::start_from_two_views(const Images& first,
                                                               const Images& second,
                                                               const TwoViews& views,
                                                               const Similarity& world_from_first) {
  constexpr int kIterations = 10;
  const int fragment = map_.unused_label();
  MotionState earlier{.time = first.time};
  MotionState later{.camera_from_world = views.second_from_first, .time = second.time};
  earlier.velocity = later.velocity = velocity_between(earlier, later);
  const std::array ids{add_keyframe(fragment, first, earlier.in(world_from_first)),
                       add_keyframe(fragment, second, later.in(world_from_first))};
  for (const auto& [seen, position] : views.points) {
    const LandmarkId landmark = add_observed_landmark(
        map_, sensor_.lens(), ids[1], second, seen.second, Patch(second.grey, seen.second.pixel, 0),
        world_from_first * position);
    map_.observe(ids[0], landmark, seen.first);
  }
  populate(ids[1], second, sensor_.keypoints(second));
  populate(ids[0], first, sensor_.keypoints(first));
  adjust_keyframes(map_, ids, sensor_.error(), kIterations);
  map_[ids[1]].parent = map_.link(ids[1], map_.placement(ids[1]), ids[0]);
  return {ids[0], ids[1]};
}

Mapper::Inserted Mapper::insert(int fragment, const Images& images, const PoseEstimate& estimate,
                                std::span<const Keypoint> keypoints) {
  const KeyframeId id = add_keyframe(fragment, images, estimate);
  for (const Match& match : estimate.inliers) {
    if (map_.contains(match.landmark)) map_.observe(id, match.landmark, match.measurement);
  }
  for (const LandmarkId landmark : estimate.moved) {
    if (map_.contains(landmark) && !(spares_loaded_ && map_[landmark].is_loaded))
      map_.remove_landmark(landmark);
  }
  add_surface_factors(map_, sensor_, id, spacing_);
  add_revisit_factor(map_, sensor_, id, thresholds_);
  Inserted inserted{id, map_.landmarks_of(keyframes_around(map_, id))};
  link_landmarks(map_, sensor_, id, inserted.nearby);
  if (spares_loaded_) {
    std::erase_if(inserted.nearby, [&](LandmarkId landmark) {
      return map_.contains(landmark) && map_[landmark].is_loaded;
    });
  }
  if (images.depth_weight == 1) {
    cull_vacated(map_, inserted.nearby, id, sensor_.lens(), images.depth, thresholds_);
  } else if (estimate.inliers.size() > estimate.missed.size()) {
    // With most landmarks missing, it is the scene that has changed, and not the sensor.
    doubt_first_depth(fragment, images.depth_weight);
  }
  populate(id, images, keypoints);
  return inserted;
}

// Weighs down the depth of a new fragment's keyframes. Depth that proves faulty this early was most
// likely wrong from the start, when there was no map to check it against.
void Mapper::doubt_first_depth(int fragment, double weight) {
  constexpr std::size_t kEarlyKeyframes = 3;
  const std::vector<KeyframeId>& ids = map_.fragments().at(fragment);
  if (ids.size() > kEarlyKeyframes) return;
  const auto most = static_cast<float>(weight / sensor_.thresholds().inverse_depth_sigma);
  for (const KeyframeId id : ids) {
    map_[id].factors.clear();
    map_[id].surface.reset();
    for (auto& [landmark, seen] : map_[id].observations) {
      seen.depth_whitening = std::min(seen.depth_whitening, most);
    }
  }
}

void Mapper::complete(const Inserted& inserted, const Images& images, KeyframeId previous) {
  const KeyframeId id = inserted.id;
  KeyframeId parent = map_.heir_of(previous);
  if (parent == KeyframeId::none || map_[parent].fragment != map_[id].fragment) {
    const std::vector<Vote> neighbours = map_.covisible(id);
    parent = neighbours.empty() ? map_.fragments().at(map_[id].fragment).front()
                                : neighbours.front().keyframe;
  }
  map_[id].parent = map_.link(id, map_.placement(id), parent);
  renew_appearances(map_, sensor_.lens(), id, images, thresholds_);
  cull_landmarks(map_, inserted.nearby, id, thresholds_);
  cull_keyframes(map_, id, spacing_, thresholds_);
  compact_neighbours(map_, id, thresholds_);
  release_old_images(map_, thresholds_);
}

KeyframeId Mapper::add_keyframe(int fragment, const Images& images, const MotionState& state) {
  Keyframe& keyframe = map_.add_keyframe(fragment, images.frame, state);
  keyframe.images = images.grey_only();
  keyframe.surface = sensor_.surface(images, state.velocity);
  return keyframe.id;
}

void Mapper::populate(KeyframeId id, const Images& images, std::span<const Keypoint> keypoints,
                      std::optional<double> guessed_depth) {
  Keyframe& keyframe = map_[id];
  parallel_for_each(images.right.empty() ? 0 : keyframe.observations.size(), [&](std::size_t i) {
    auto& [landmark, seen] = keyframe.observations[i];
    if (landmark == LandmarkId::none || seen.has_depth()) return;
    const HomogeneousPoint point =
        sensor_.error().seen_from(keyframe, map_.position(landmark), seen);
    sensor_.add_stereo_depth(seen, images, point.inverse_depth());
    if (!seen.has_depth()) sensor_.add_stereo_depth(seen, images);
  });
  add_new_landmarks(map_, sensor_, id, images, keypoints, thresholds_, guessed_depth);
  describe(id, keypoints);
}

void Mapper::describe(KeyframeId id, std::span<const Keypoint> keypoints) {
  constexpr float kSameCorner = 2.5F;  // pixels of the keypoint's level
  ObservationGrid grid(map_[id].observations, sensor_.rig().camera.width,
                       sensor_.rig().camera.height);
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
