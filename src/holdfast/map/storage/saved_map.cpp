#include "holdfast/map/storage/saved_map.hpp"

namespace holdfast {

void SavedMap::move_fragment(int fragment, const Similarity& new_from_old) {
  const double zoom = new_from_old.scale;
  SavedFrame& frame = fragments[fragment];
  if (frame.up) frame.up = new_from_old.rotation * *frame.up;
  for (Keyframe& keyframe : keyframes) {
    if (keyframe.fragment != fragment) continue;
    keyframe.camera_from_world =
        MotionState{keyframe.camera_from_world}.in(new_from_old).camera_from_world;
    for (auto& [landmark, seen] : keyframe.observations) seen.rescale(zoom);
  }
  for (Landmark& landmark : landmarks) {
    if (keyframes[landmark.host].fragment != fragment) continue;
    landmark.in_host.w /= zoom;
    landmark.inverse_depth_sigma /= static_cast<float>(zoom);
  }
  for (Cloud& cloud : clouds) {
    if (cloud.fragment == fragment) cloud.move(new_from_old);
  }
}

void SavedMap::Cloud::move(const Similarity& new_from_old) {
  voxel *= new_from_old.scale;
  viewpoint = new_from_old * viewpoint;
  for (ColouredPoint& point : points) {
    point.position = (new_from_old * Eigen::Vector3d(point.position.cast<double>())).cast<float>();
  }
}

}  // namespace holdfast
