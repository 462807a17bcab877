#include <holdfast/map.hpp>

#include "holdfast/base/geometry/lens.hpp"
#include "holdfast/map/storage/map_file.hpp"

namespace holdfast {
namespace {

FrameResult frame_at(int fragment, double time, const Pose& world_from_camera, bool is_keyframe) {
  return {{time, TrackingState::tracking, "", fragment, world_from_camera},
          fragment,
          world_from_camera,
          is_keyframe};
}

}  // namespace

MapInfo map_info(const std::filesystem::path& file) {
  const SavedMap map = read_map_file(file);
  MapInfo info{kMapVersion, map.sessions, {}, 0, static_cast<int>(map.landmarks.size())};
  for (const SavedFrame& frame : map.fragments)
    info.fragments.push_back({0, frame.is_metric, frame.up});
  std::vector<Eigen::AlignedBox3d> boxes(map.fragments.size());
  for (const SavedMap::Keyframe& keyframe : map.keyframes) {
    if (keyframe.heir >= 0) continue;
    MapInfo::Fragment& fragment = info.fragments[keyframe.fragment];
    fragment.extent =
        boxes[keyframe.fragment].extend(centre_of(keyframe.camera_from_world)).sizes();
    ++fragment.keyframes;
    ++info.keyframes;
  }
  for (const SavedMap::Cloud& cloud : map.clouds)
    info.dense_points += static_cast<int>(cloud.points.size());
  return info;
}

Results read_map(const std::filesystem::path& file) {
  const SavedMap map = read_map_file(file);
  Results results{.main_fragment = 0,
                  .rig = map.sessions.front(),
                  .metric = map.fragments.front().is_metric,
                  .up = map.fragments.front().up};
  const Lens lens(results.rig.camera);
  std::vector<MapPoint> points(map.landmarks.size());
  for (const SavedMap::Keyframe& keyframe : map.keyframes) {
    if (keyframe.heir >= 0) continue;
    for (const auto& [landmark, seen] : keyframe.observations) {
      if (const auto pixel = lens.visible_pixel(seen.bearing.cast<double>()))
        points[landmark].sightings.push_back(
            {static_cast<int>(results.frames.size()), pixel->cast<float>()});
    }
    results.frames.push_back(
        frame_at(keyframe.fragment, keyframe.time, keyframe.camera_from_world.inverse(), true));
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    const SavedMap::Landmark& landmark = map.landmarks[i];
    const SavedMap::Keyframe& host = map.keyframes[landmark.host];
    if (landmark.in_host.w <= kFiniteSigmas * landmark.inverse_depth_sigma) continue;
    const Eigen::Vector3d position = host.camera_from_world.inverse() * landmark.in_host.position();
    results.points.push_back({{position.cast<float>(), landmark.rgb},
                              host.fragment,
                              std::move(points[i].sightings),
                              true});
  }
  // Each dense cloud's viewpoint becomes a frame too, after the keyframes.
  for (const SavedMap::Cloud& cloud : map.clouds) {
    if (cloud.fragment != 0) continue;
    const FrameResult nearest = std::ranges::min(results.frames, {}, [&](const FrameResult& frame) {
      return std::pair(frame.fragment != 0,
                       (frame.world_from_camera.value().translation() - cloud.viewpoint).norm());
    });
    Pose pose = nearest.world_from_camera.value();
    pose.translation() = cloud.viewpoint;
    DenseCloud& dense = results.dense;
    dense.points.insert(dense.points.end(), cloud.points.begin(), cloud.points.end());
    dense.seen_from.resize(dense.points.size(), static_cast<int>(results.frames.size()));
    dense.voxel = std::max(dense.voxel, cloud.voxel);
    results.frames.push_back(frame_at(0, nearest.online.time, pose, false));
  }
  return results;
}

}  // namespace holdfast
