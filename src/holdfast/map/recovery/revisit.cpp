#include "holdfast/map/recovery/revisit.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/map/core/observation_grid.hpp"
#include "holdfast/track/camera/align_surfaces.hpp"

namespace holdfast {
namespace {

constexpr int kMinScalePairs = 8;

// Stricter than Localizer::is_recognised(). With few inliers, it needs a higher inlier ratio.
bool is_beyond_doubt(const PoseEstimate& estimate) {
  constexpr std::size_t kManyInliers = 50;
  constexpr double kCoverage = 0.9;
  const double found_share = estimate.inliers.size() >= kManyInliers ? 0.5 : 0.75;
  return estimate.found_share() >= found_share && estimate.coverage >= kCoverage;
}

bool has_much_the_same_view(const MotionState& a, const MotionState& b,
                            const RevisitThresholds& thresholds) {
  constexpr double kNewView = radians(15);
  const Eigen::Matrix3d turn =
      a.camera_from_world.linear() * b.camera_from_world.linear().transpose();
  return std::abs(a.time - b.time) < thresholds.period_s && log_rotation(turn).norm() < kNewView;
}

}  // namespace

std::optional<Revisit> RevisitDetector::look(KeyframeId id, std::span<const Keypoint> keypoints) {
  // A loop stays in view for a while, and nothing is lost by closing it a moment later.
  const bool is_in_one_piece = map_.fragments().size() == 1 && !map_.saved_frame(map_[id].fragment);
  if (is_in_one_piece && last_look_ && has_much_the_same_view(*last_look_, map_[id], thresholds_))
    return std::nullopt;
  last_look_ = map_[id];
  if (auto revisit = detect(id, keypoints)) return revisit;
  const Keyframe& first = map_[map_.fragments().at(map_[id].fragment).front()];
  if (first.id == tried_across_) return std::nullopt;
  tried_across_ = first.id;
  if (!first.images || map_.fragments().size() < 2) return std::nullopt;
  return find_across_break(first, sensor_.keypoints(*first.images));
}

std::vector<KeyframeId> RevisitDetector::tied_to(KeyframeId id) const {
  constexpr int kMaxSharedLandmarks = 20;  // with more, tracking has joined the two already
  std::vector<KeyframeId> tied;
  for (const Vote& vote : map_.covisible(id)) {
    if (vote.count > kMaxSharedLandmarks) tied.push_back(vote.keyframe);
  }
  // Add the neighbours in time, except those before a stretch that only the IMU measured: a loop
  // across that stretch is useful.
  const std::span<const KeyframeId> own = map_.own_keyframes(map_[id].fragment);
  const auto shared = std::ssize(tied);
  for (const KeyframeId other : own) {
    if (std::abs(number(id) - number(other)) >= thresholds_.min_keyframe_gap) continue;
    if (other <= id && map_[other].parent.slack > 0) tied.resize(shared);
    tied.push_back(other);
  }
  return tied;
}

std::optional<Revisit> RevisitDetector::detect(KeyframeId id, std::span<const Keypoint> keypoints,
                                               std::span<const KeyframeId> excluded) const {
  for (const KeyframeId candidate : similar_keyframes(localizer_, map_, keypoints, excluded)) {
    if (auto revisit = verify(id, keypoints, candidate, false)) return revisit;
  }
  return std::nullopt;
}

std::optional<Revisit> RevisitDetector::find_in_other_fragment(const Keyframe& keyframe) const {
  if (!keyframe.images) return std::nullopt;
  const std::vector<Keypoint> keypoints = sensor_.keypoints(*keyframe.images);
  const auto revisit = detect(keyframe.id, keypoints, map_.fragments().at(keyframe.fragment));
  return revisit ? revisit : find_across_break(keyframe, keypoints);
}

// Aligns the two depth surfaces from three initial guesses: constant velocity from either side of
// the tracking loss, and no motion.
std::optional<Revisit> RevisitDetector::match_shapes(const Keyframe& keyframe,
                                                     const Keyframe& other) const {
  constexpr double kLongestBreak = 1;  // seconds; after more, one corner may be taken for another
  constexpr std::size_t kMuchDetail = 100;  // descriptors; with so many, appearance decides
  if (std::min(keyframe.descriptions.size(), other.descriptions.size()) >= kMuchDetail)
    return std::nullopt;
  const double elapsed = keyframe.time - other.time;
  if (!keyframe.surface || !other.surface || std::abs(elapsed) > kLongestBreak) return std::nullopt;
  for (const Twist& velocity : {other.velocity, keyframe.velocity, Twist(Twist::Zero())}) {
    const auto aligned =
        align_surfaces(*keyframe.surface, *other.surface, sensor_, {exp_pose(elapsed * velocity)});
    if (!aligned || !fixes_pose(*aligned)) continue;
    const Pose place_from_camera = (aligned->mean * other.camera_from_world).inverse();
    return Revisit{
        keyframe.id, {other.id}, Similarity::from(place_from_camera * keyframe.camera_from_world)};
  }
  return std::nullopt;
}

std::optional<Revisit> RevisitDetector::find_across_break(
    const Keyframe& keyframe, std::span<const Keypoint> keypoints) const {
  constexpr int kMaxBreakFrames = 15;  // keyframes this close in the input count as adjacent
  constexpr std::size_t kCandidatesAcrossBreak = 3;
  std::vector<KeyframeId> others;
  for (const auto& [label, ids] : map_.fragments()) {
    const std::span<const KeyframeId> own = map_.own_keyframes(label);
    if (label != keyframe.fragment) others.insert(others.end(), own.begin(), own.end());
  }
  const auto frames_apart = [&](KeyframeId id) {
    return std::abs(map_[id].frame - keyframe.frame);
  };
  std::ranges::stable_sort(others, {}, frames_apart);
  others.resize(std::min(others.size(), kCandidatesAcrossBreak));
  for (const KeyframeId other : others) {
    if (auto revisit =
            verify(keyframe.id, keypoints, other, frames_apart(other) <= kMaxBreakFrames))
      return revisit;
  }
  return others.empty() ? std::nullopt : match_shapes(keyframe, map_[others.front()]);
}

std::optional<Revisit> RevisitDetector::find_across_fragments() const {
  if (map_.fragments().size() < 2) return std::nullopt;
  for (const auto& [label, ids] : map_.fragments()) {
    for (const KeyframeId id : ids) {
      if (auto revisit = find_in_other_fragment(map_[id])) return revisit;
    }
  }
  return std::nullopt;
}

std::optional<Revisit> RevisitDetector::verify(KeyframeId id, std::span<const Keypoint> keypoints,
                                               KeyframeId candidate, bool adjacent) const {
  constexpr std::size_t kPlaceKeyframes = 7;
  const Keyframe& keyframe = map_[id];
  if (!keyframe.images) return std::nullopt;
  const auto found =
      locate_at(localizer_, map_, candidate, *keyframe.images, keypoints, tied_to(id));
  if (!found) return std::nullopt;
  const auto& [local, estimate] = *found;
  if (!(adjacent ? localizer_.is_usable(estimate) : localizer_.is_recognised(estimate)))
    return std::nullopt;
  const auto scale = relative_scale(keyframe, map_[candidate], estimate);
  if (!scale) return std::nullopt;

  Similarity place_from_camera = Similarity::from(estimate.camera_from_world.inverse());
  place_from_camera.scale = *scale;
  Revisit revisit{id, {}, place_from_camera * Similarity::from(keyframe.camera_from_world)};
  for (const LocalKeyframe& known : local.keyframes) {
    if (revisit.place.size() < kPlaceKeyframes) revisit.place.push_back(known.id);
  }
  // A loaded map can come into view all at once, as when a door opens, so that no neighbouring
  // keyframe can confirm it.
  const bool speaks_for_itself = map_.is_held(candidate) && is_beyond_doubt(estimate);
  if (!adjacent && !speaks_for_itself && !neighbours_agree(revisit, local)) return std::nullopt;
  return revisit;
}

// The scale relative to a loaded map when too few landmarks coincide to compare depths, as when the
// place has only just come into view.
std::optional<double> RevisitDetector::scale_without_pairs(const Keyframe& keyframe,
                                                           const SavedFrame& saved,
                                                           const PoseEstimate& estimate) const {
  if (keyframe.has_depth()) {
    return suits_metres(saved, 1) && is_beyond_doubt(estimate) ? std::optional(1.0) : std::nullopt;
  }
  // A single camera that has not travelled has no scale of its own to keep.
  if (std::ranges::any_of(map_.landmarks_of({&keyframe.id, 1}),
                          [&](LandmarkId id) { return map_[id].has_finite_depth(); })) {
    return std::nullopt;
  }
  return estimate.median_depth() / map_.depth_quantile(keyframe.id, 0.5);
}

// The place's scale relative to the keyframe's, from the depth ratios of landmarks that fall on
// nearly the same pixel, and so on the same surface.
std::optional<double> RevisitDetector::relative_scale(const Keyframe& keyframe,
                                                      const Keyframe& place,
                                                      const PoseEstimate& estimate) const {
  const float same_surface_px = map_.is_held(place.id) ? 12 : 5;  // a loaded map is sparser
  ObservationGrid grid(keyframe.observations, sensor_.rig().camera.width,
                       sensor_.rig().camera.height);
  std::vector<double> ratios;
  for (const Match& match : estimate.inliers) {
    const auto twin = grid.nearest(match.measurement.pixel, same_surface_px);
    if (!twin) continue;
    const LandmarkId own = keyframe.observations[*twin].landmark;
    if (!match.has_finite_depth() || !map_[own].has_finite_depth()) continue;
    ratios.push_back((keyframe.camera_from_world * map_.position(own)).inverse_depth() /
                     (estimate.camera_from_world * match.position).inverse_depth());
  }
  const auto saved = map_.is_held(place.id) ? map_.saved_frame(place.fragment) : std::nullopt;
  if (saved && std::ssize(ratios) < kMinScalePairs) {
    return scale_without_pairs(keyframe, *saved, estimate);
  }
  if (ratios.empty()) return std::nullopt;
  const bool are_metric = keyframe.has_depth() && (saved ? keyframe.fragment == place.fragment ||
                                                               suits_metres(*saved, median(ratios))
                                                         : place.has_depth());
  const double scale = are_metric ? 1 : median(ratios);
  if (!agree_on_scale(ratios, scale, kMinScalePairs)) {
    return std::nullopt;
  }
  return scale;
}

bool RevisitDetector::neighbours_agree(const Revisit& revisit, const LocalMap& place) const {
  constexpr int kAsked = 3;
  constexpr double kMaxError = 0.05;  // of a neighbour's position, as a share of the depth
  int asked = 0;
  int agreeing = 0;
  for (const Vote& vote : map_.covisible(revisit.current)) {
    const Keyframe& neighbour = map_[vote.keyframe];
    if (!neighbour.images) continue;
    const MotionState expected = neighbour.in(revisit.place_from_current);
    const PoseEstimate estimate = localizer_.align_to_map(
        place, *neighbour.images, expected.camera_from_world, {.mean = expected.velocity});
    const bool agrees =
        localizer_.is_recognised(estimate) &&
        (centre_of(estimate.camera_from_world) - centre_of(expected.camera_from_world)).norm() <
            kMaxError * estimate.median_depth();
    agreeing += agrees ? 1 : 0;
    if (++asked == kAsked) break;
  }
  // A still camera makes no second keyframe to ask. In a loaded map, accept the match alone, as
  // relocalisation would.
  return 2 * agreeing > asked || (asked == 0 && map_.is_held(revisit.place.front()));
}

}  // namespace holdfast
