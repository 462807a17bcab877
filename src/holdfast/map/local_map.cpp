#include "holdfast/map/local_map.hpp"

#include <algorithm>

namespace holdfast {
namespace {

constexpr std::size_t kDirectKeyframes = 10;
constexpr std::size_t kAllKeyframes = 20;
constexpr std::size_t kDescribedKeyframes = 5;
constexpr double kMinViewCosine = 0.6;
constexpr double kMaxViewZoom = 2.5;

}  // namespace

[[gnu::flatten]] LocalLandmark LocalLandmark::from(const Map& map, LandmarkId id) {
  const Landmark& landmark = map[id];
  const Similarity host = map.placement(landmark.host);
  const Eigen::Vector3d offset = landmark.position - host.translation;
  const double depth = host.rotation.col(2).dot(offset);
  return {id,
          landmark.position,
          depth * host.rotation.leftCols<2>() * landmark.ray_per_pixel.cast<double>(),
          offset,
          landmark.patch,
          landmark.trust()};
}

std::optional<Eigen::Vector2f> LocalLandmark::expected_pixel(const Lens& lens,
                                                             const Pose& camera_from_world) const {
  const Eigen::Vector3d point = camera_from_world * position;
  const auto pixel = lens.visible_pixel(point);
  if (!pixel) return std::nullopt;
  const double then = patch_sightline.norm();
  const double now = point.norm();
  if (point.dot(camera_from_world.linear() * patch_sightline) < kMinViewCosine * then * now ||
      std::max(then / now, now / then) > kMaxViewZoom) {
    return std::nullopt;
  }
  return pixel->cast<float>();
}

Eigen::Matrix2f LocalLandmark::warp(const Lens& lens, const Pose& camera_from_world) const {
  return lens.pixel_warp(camera_from_world * position, camera_from_world.linear() * patch_axes)
      .cast<float>();
}

std::optional<Measurement> LocalLandmark::find(const SensorModel& sensor, const Images& images,
                                               const Pose& camera_from_world,
                                               const Eigen::Vector2f& expected) const {
  const auto alignment = patch->find(images.grey, expected, warp(sensor.lens(), camera_from_world),
                                     sensor.thresholds().patch);
  return alignment ? sensor.measure(images, *alignment) : std::nullopt;
}

const LocalLandmark* LocalMap::find(LandmarkId id) const {
  const auto found = std::ranges::lower_bound(landmarks, id, {}, &LocalLandmark::id);
  return found != landmarks.end() && found->id == id ? &*found : nullptr;
}

AttachedPose LocalMap::attach(const Pose& camera_from_world) const {
  const LocalKeyframe& reference = keyframes.front();
  return {reference.id,
          reference.placement.inverse() * Similarity::from(camera_from_world.inverse())};
}

std::vector<KeyframeId> keyframes_around(const Map& map, std::span<const LandmarkId> landmarks) {
  std::vector<KeyframeId> ids;
  for (const Vote& vote : map.observers(landmarks)) {
    if (ids.size() < kDirectKeyframes) ids.push_back(vote.keyframe);
  }
  // Two neighbours of each, so that the camera finds what is mapped just outside its view.
  const std::size_t direct = ids.size();
  for (std::size_t i = 0; i < direct && ids.size() < kAllKeyframes; i += 2) {
    const std::size_t enough = ids.size() + 2;
    for (const Vote& vote : map.covisible(ids[i])) {
      if (ids.size() < enough && std::ranges::find(ids, vote.keyframe) == ids.end()) {
        ids.push_back(vote.keyframe);
      }
    }
  }
  return ids;
}

std::vector<KeyframeId> keyframes_around(const Map& map, KeyframeId keyframe) {
  std::vector<KeyframeId> ids = keyframes_around(map, map.landmarks_of({&keyframe, 1}));
  std::erase(ids, keyframe);
  ids.insert(ids.begin(), keyframe);
  return ids;
}

std::vector<KeyframeId> with_neighbours(const Map& map, KeyframeId keyframe, int count) {
  std::vector<KeyframeId> ids{keyframe};
  for (const Vote& vote : map.covisible(keyframe)) {
    if (std::ssize(ids) <= count) ids.push_back(vote.keyframe);
  }
  return ids;
}

LocalMap make_local_map(const Map& map, std::span<const KeyframeId> keyframes) {
  LocalMap local;
  for (const KeyframeId id : keyframes) {
    const Keyframe& keyframe = map[id];
    local.fragment = keyframe.fragment;
    LocalKeyframe& copy = local.keyframes.emplace_back(LocalKeyframe{id, keyframe.placement()});
    if (local.keyframes.size() > kDescribedKeyframes) continue;
    for (const Description& description : keyframe.descriptions) {
      const LandmarkId landmark = keyframe.observations[description.observation].landmark;
      if (landmark == LandmarkId::none) continue;
      copy.descriptors.push_back({description.descriptor, description.angle, std::nullopt});
      copy.described.push_back(landmark);
    }
  }
  const std::vector<LandmarkId> ids = map.landmarks_of(keyframes);
  local.landmarks.reserve(ids.size());
  for (const LandmarkId id : ids) local.landmarks.push_back(LocalLandmark::from(map, id));
  return local;
}

}  // namespace holdfast
