#include "holdfast/optimize/adjust_map.hpp"

#include <algorithm>

namespace holdfast {

MapBundle::MapBundle(const Map& map, std::span<const KeyframeId> window)
    : landmarks(map.landmarks_of(window)) {
  const std::vector<KeyframeId>& fragment = map.fragments().at(map[window.front()].fragment);
  std::vector<int> camera_of(number(fragment.back()) + 1, -1);
  const auto camera = [&](KeyframeId id) {
    int& index = camera_of[number(id)];
    if (index < 0) {
      index = static_cast<int>(keyframes.size());
      keyframes.push_back(id);
      bundle.cameras.push_back(map[id].camera_from_world);
    }
    return index;
  };
  for (const KeyframeId id : window) {
    if (id != fragment.front()) camera(id);
  }
  bundle.free_cameras = static_cast<int>(keyframes.size());
  std::size_t views = 0;
  for (const LandmarkId id : landmarks) views += map[id].observations.size();
  bundle.views.reserve(views);
  for (const LandmarkId id : landmarks) {
    for (const ObservationRef& observation : map[id].observations) {
      bundle.views.push_back({camera(observation.keyframe), map[observation]});
    }
    bundle.close_point(map[id].position);
  }
}

void MapBundle::adjust(int max_iterations) {
  if (landmarks.empty()) return;
  const Eigen::Vector3d origin = centre_of(bundle.cameras.back());
  const auto extent = [&] {
    double sum = 0;
    for (const Pose& camera : bundle.cameras) sum += (centre_of(camera) - origin).norm();
    return sum;
  };
  const double extent_before = extent();
  holdfast::adjust(bundle, max_iterations);

  const bool scale_is_held = std::ssize(bundle.cameras) > bundle.free_cameras + 1 ||
                             std::ranges::any_of(bundle.views, [](const auto& view) {
                               return view.measurement.has_depth();
                             });
  const double scale = extent_before / extent();
  if (scale_is_held || !std::isnormal(scale)) return;
  const Similarity back{Eigen::Matrix3d::Identity(), origin - scale * origin, scale};
  for (Pose& camera : bundle.cameras)
    camera = (Similarity::from(camera) * back.inverse()).camera_pose();
  for (Eigen::Vector3d& point : bundle.points) point = back * point;
}

void MapBundle::apply(Map& map) const {
  for (int i = 0; i < bundle.free_cameras; ++i) {
    map[keyframes[i]].camera_from_world = bundle.cameras[i];
  }
  for (std::size_t i = 0; i < landmarks.size(); ++i) {
    const LandmarkId id = landmarks[i];
    map[id].position = bundle.points[i];
    for (const Bundle::View& view : bundle.views_of(i)) {
      if (view.measurement.agrees_with(bundle.seen_at(view, bundle.points[i]))) continue;
      map.forget(keyframes[view.camera], id);
    }
    if (map.contains(id) && !map.is_determined(id)) map.remove_landmark(id);
  }
}

void adjust_keyframes(Map& map, std::span<const KeyframeId> window, int max_iterations) {
  MapBundle part(map, window);
  part.adjust(max_iterations);
  part.apply(map);
}

}  // namespace holdfast
