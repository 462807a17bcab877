#include "holdfast/map/core/adjust_map.hpp"

#include <algorithm>

namespace holdfast {
namespace {

// The IMU's relative pose across a loss of tracking. It constrains the keyframes after the loss,
// which share no landmark with those before.
PosePrior blind_prior(const PoseLink& link, const Keyframe& other) {
  const Twist sigmas = twist_of(link.slack * other.scale, PoseLink::kBlindTurn);
  return {(Similarity{.scale = other.scale} * link.other_from_own).inverse().camera_pose(),
          sigmas.cwiseAbs2().cwiseInverse().asDiagonal()};
}

}  // namespace

MapBundle::MapBundle(const Map& map, std::span<const KeyframeId> window, const SensorError& error,
                     const SensorPrior& prior)
    : bundle{.sensor_error = error, .sensor_prior = prior} {
  std::vector<KeyframeId> own(window.begin(), window.end());
  std::erase_if(own, [&](KeyframeId id) { return map.is_held(id); });
  landmarks = map.landmarks_of(own);
  const std::vector<KeyframeId>& fragment = map.fragments().at(map[window.front()].fragment);
  std::vector<int> camera_of(number(fragment.back()) + 1, -1);
  const auto camera = [&](KeyframeId id) {
    int& index = camera_of[number(id)];
    if (index < 0) {
      index = static_cast<int>(keyframes.size());
      keyframes.push_back(id);
      bundle.cameras.push_back(map[id]);
    }
    return index;
  };
  for (const KeyframeId id : own) {
    if (id != fragment.front()) camera(id);
  }
  bundle.free_cameras = static_cast<int>(keyframes.size());
  const auto is_free = [&](KeyframeId id) {
    return camera_of[number(id)] >= 0 && camera_of[number(id)] < bundle.free_cameras;
  };
  const std::optional<Gravity> gravity = map.gravity(map[window.front()].fragment);
  for (const KeyframeId id : map.own_keyframes(map[window.front()].fragment)) {
    for (const auto& [measured_to, prior_there, is_metric] : map[id].factors) {
      const KeyframeId other = map.heir_of(measured_to);
      if (other == KeyframeId::none || other == id || !(is_free(id) || is_free(other))) continue;
      has_metric_factor = has_metric_factor || is_metric;
      const Pose there_from_other =
          (map.placement(measured_to).inverse() * map.placement(other)).camera_pose();
      bundle.factors.push_back({camera(id),
                                camera(other),
                                {prior_there.mean * there_from_other, prior_there.information}});
    }
    const Keyframe& keyframe = map[id];
    if (const PoseLink& link = keyframe.parent;
        link.slack > 0 && link.other != KeyframeId::none && (is_free(id) || is_free(link.other))) {
      has_metric_factor = true;
      bundle.factors.push_back(
          {camera(id), camera(link.other), blind_prior(link, map[link.other])});
    }
    if (const KeyframeId from = keyframe.inertial_from;
        gravity && keyframe.inertial && map.contains(from) && (is_free(id) || is_free(from))) {
      const int earlier = camera(from);
      bundle.inertial.add_link(earlier, camera(id), keyframe.inertial);
    }
  }
  if (gravity) bundle.inertial.prepare(bundle.cameras, *gravity);
  std::size_t views = 0;
  for (const LandmarkId id : landmarks) views += map[id].observations.size();
  bundle.views.reserve(views);
  for (const LandmarkId id : landmarks) {
    for (const ObservationRef& observation : map[id].observations) {
      bundle.views.push_back({camera(observation.keyframe), map[observation]});
      if (observation.keyframe == map[id].host) {
        std::swap(bundle.views[bundle.first_view.back()], bundle.views.back());
      }
    }
    bundle.close_point(map.position(id));
  }
  if (map[fragment.front()].session) {
    for (const KeyframeId id : keyframes)
      bundle.is_corrected.push_back(map[id].session.has_value());
  }
}

void MapBundle::adjust(int max_iterations) {
  if (landmarks.empty() && bundle.factors.empty()) return;
  const Eigen::Vector3d origin = centre_of(bundle.cameras.back().camera_from_world);
  const auto extent = [&] {
    double sum = 0;
    for (const MotionState& camera : bundle.cameras) {
      sum += (centre_of(camera.camera_from_world) - origin).norm();
    }
    return sum;
  };
  const double extent_before = extent();
  holdfast::adjust(bundle, max_iterations);

  const bool scale_is_held =
      std::ssize(bundle.cameras) > bundle.free_cameras + 1 || has_metric_factor ||
      std::ranges::any_of(bundle.views,
                          [](const auto& view) { return view.measurement.has_depth(); });
  const double scale = extent_before / extent();
  if (scale_is_held || !std::isnormal(scale)) return;
  const Similarity back{Eigen::Matrix3d::Identity(), origin - scale * origin, scale};
  for (MotionState& camera : bundle.cameras) camera = camera.in(back);
  for (HomogeneousPoint& point : bundle.points) point = back * point;
  for (float& sigma : bundle.inverse_depth_sigmas) sigma /= static_cast<float>(scale);
}

void MapBundle::apply(Map& map) const {
  for (int i = 0; i < bundle.free_cameras; ++i) {
    map[keyframes[i]].camera_from_world = bundle.cameras[i].camera_from_world;
  }
  for (std::size_t i = 0; i < landmarks.size(); ++i) apply_landmark(map, i);
}

void MapBundle::apply_landmark(Map& map, std::size_t index) const {
  const LandmarkId id = landmarks[index];
  map.set_position(id, bundle.points[index]);
  map[id].inverse_depth_sigma =
      static_cast<float>(bundle.inverse_depth_sigmas[index] * map.placement(map[id].host).scale);
  // The map clamps a negative inverse depth to zero, so test the observations against the clamped
  // point.
  const HomogeneousPoint position =
      bundle.points[index].w < 0 ? map.position(id) : bundle.points[index];
  for (const Bundle::View& view : bundle.views_of(index)) {
    if (view.measurement.agrees_with(bundle.seen_at(view, position).xyz)) continue;
    const KeyframeId keyframe = keyframes[view.camera];
    if (map.contains(id) && map.observes(keyframe, id)) map.forget(keyframe, id);
  }
  if (map.contains(id) && !map.is_determined(id)) map.remove_landmark(id);
}

void adjust_keyframes(Map& map, std::span<const KeyframeId> window, const SensorError& error,
                      int max_iterations) {
  MapBundle part(map, window, error);
  part.adjust(max_iterations);
  part.apply(map);
}

}  // namespace holdfast
