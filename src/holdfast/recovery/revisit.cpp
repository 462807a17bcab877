#include "holdfast/recovery/revisit.hpp"

#include <algorithm>

#include "holdfast/geometry/statistics.hpp"
#include "holdfast/map/observation_grid.hpp"

namespace holdfast {

std::vector<KeyframeId> RevisitDetector::tied_to(KeyframeId id) const {
  std::vector<KeyframeId> tied;
  for (const Vote& vote : map_.covisible(id)) {
    if (vote.count > thresholds_.max_shared_landmarks) tied.push_back(vote.keyframe);
  }
  for (const KeyframeId other : map_.fragments().at(map_[id].fragment)) {
    if (std::abs(number(id) - number(other)) < thresholds_.min_keyframe_gap) tied.push_back(other);
  }
  return tied;
}

std::optional<Revisit> RevisitDetector::detect(KeyframeId id, std::span<const Keypoint> keypoints,
                                               std::span<const KeyframeId> excluded) const {
  for (const KeyframeId candidate : localizer_.similar_keyframes(map_, keypoints, excluded)) {
    if (auto revisit = verify(id, keypoints, candidate, false)) return revisit;
  }
  return std::nullopt;
}

std::optional<Revisit> RevisitDetector::verify(KeyframeId id, std::span<const Keypoint> keypoints,
                                               KeyframeId candidate, bool adjacent) const {
  constexpr std::size_t kPlaceKeyframes = 7;
  const Keyframe& keyframe = map_[id];
  if (!keyframe.images) return std::nullopt;
  const auto found =
      localizer_.locate_at(map_, candidate, *keyframe.images, keypoints, tied_to(id));
  if (!found) return std::nullopt;
  const auto& [local, estimate] = *found;
  if (!(adjacent ? localizer_.is_usable(estimate) : localizer_.is_recognised(estimate)))
    return std::nullopt;
  const auto scale = relative_scale(keyframe, estimate);
  if (!scale) return std::nullopt;

  Similarity place_from_camera = Similarity::from(estimate.camera_from_world.inverse());
  place_from_camera.scale = *scale;
  Revisit revisit{id, {}, place_from_camera * Similarity::from(keyframe.camera_from_world)};
  for (const LocalKeyframe& known : local.keyframes) {
    if (revisit.place.size() < kPlaceKeyframes) revisit.place.push_back(known.id);
  }
  if (!drift_explains(revisit) || !(adjacent || neighbours_agree(revisit, local))) {
    return std::nullopt;
  }
  return revisit;
}

// Where a landmark of the place and one of the keyframe fall on the same spot, both depths are of
// one surface.
std::optional<double> RevisitDetector::relative_scale(const Keyframe& keyframe,
                                                      const PoseEstimate& estimate) const {
  constexpr float kSameSurfacePx = 5;
  constexpr double kTolerance = 0.15;
  ObservationGrid grid(keyframe, sensor_.rig().camera.width, sensor_.rig().camera.height);
  std::vector<double> ratios;
  for (const Match& match : estimate.inliers) {
    const auto twin = grid.nearest(match.measurement.pixel, kSameSurfacePx);
    if (!twin) continue;
    const Eigen::Vector3d own = map_[keyframe.observations[*twin].landmark].position;
    ratios.push_back((estimate.camera_from_world * match.position).z() /
                     (keyframe.camera_from_world * own).z());
  }
  if (ratios.empty()) return std::nullopt;
  const double scale = sensor_.is_metric() ? 1 : median(ratios);
  const auto agreeing = std::ranges::count_if(
      ratios, [&](double ratio) { return std::abs(ratio / scale - 1) < kTolerance; });
  if (agreeing < thresholds_.min_scale_pairs || 2 * agreeing < std::ssize(ratios)) {
    return std::nullopt;
  }
  return scale;
}

bool RevisitDetector::neighbours_agree(const Revisit& revisit, const LocalMap& place) const {
  constexpr int kAsked = 3;
  int asked = 0;
  int agreeing = 0;
  for (const Vote& vote : map_.covisible(revisit.current)) {
    const Keyframe& neighbour = map_[vote.keyframe];
    if (!neighbour.images) continue;
    const Pose expected =
        (revisit.place_from_current * neighbour.placement()).inverse().camera_pose();
    const PoseEstimate estimate = localizer_.align_to_map(place, *neighbour.images, expected);
    const bool agrees = localizer_.is_recognised(estimate) &&
                        (centre_of(estimate.camera_from_world) - centre_of(expected)).norm() <
                            thresholds_.max_neighbour_error * estimate.median_depth();
    agreeing += agrees ? 1 : 0;
    if (++asked == kAsked) break;
  }
  return 2 * agreeing > asked;
}

bool RevisitDetector::drift_explains(const Revisit& revisit) const {
  const Keyframe& current = map_[revisit.current];
  const Keyframe& earlier = map_[revisit.place.front()];
  if (current.fragment != earlier.fragment) return true;
  const auto [from, to] = std::minmax(current.id, earlier.id);
  double way_round = 0;
  Eigen::Vector3d last = centre_of(map_[from].camera_from_world);
  for (const KeyframeId id : map_.fragments().at(current.fragment)) {
    if (id < from || id > to) continue;
    const Eigen::Vector3d centre = centre_of(map_[id].camera_from_world);
    way_round += (centre - last).norm();
    last = centre;
  }
  const Eigen::Vector3d centre = centre_of(current.camera_from_world);
  const Similarity& correction = revisit.place_from_current;
  // A single camera's scale drifts too, and stretches the whole way round with it.
  const double allowed = thresholds_.max_drift + std::abs(std::log(correction.scale)) / 2;
  return (correction * centre - centre).norm() <= allowed * way_round &&
         log_rotation(correction.rotation).norm() <= radians(thresholds_.max_drift_deg);
}

}  // namespace holdfast
