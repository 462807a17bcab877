#pragma once

#include <optional>
#include <span>

#include "holdfast/map/core/places.hpp"
#include "holdfast/track/camera/localizer.hpp"

namespace holdfast {

struct RevisitThresholds {
  int min_keyframe_gap = 12;  ///< keyframes closer in sequence do not form a loop
  int global_iterations = 8;
  /// While the map has one fragment and none was loaded, a loop is looked for only after this time,
  /// or a turn that brings much into view. With a period of 0, it is at every keyframe.
  double period_s = 0.9;
};

/// A keyframe has been recognised in a part of the map that it is not yet linked to.
struct Revisit {
  KeyframeId current;
  std::vector<KeyframeId> place;  ///< the keyframe that was recognised, then its neighbours
  /// Takes the world around `current` to the world around `place`. Its scale is 1 unless mono.
  Similarity place_from_current;
  /// Pairs of duplicate landmarks, the place's first. Given only if the keyframes have no images in
  /// which to search for them.
  std::vector<std::pair<LandmarkId, LandmarkId>> twins;
};

/// Whether a loaded fragment can be treated as metric, given that the sensor measures
/// `lengths_per_metre` of its units to a metre.
inline bool suits_metres(const SavedFrame& saved, double lengths_per_metre) {
  constexpr double kTolerance = 0.08;
  return (saved.is_metric || saved.zoom != 1) && std::abs(lengths_per_metre - 1) < kTolerance;
}

/// Finds revisits and verifies them by appearance: the place's landmarks must be found all over the
/// image, their depths must agree on one scale, and neighbouring keyframes must find them too.
/// Whether odometry can have drifted that far is checked later, in correct().
class RevisitDetector {
 public:
  RevisitDetector(const Map& map, const SensorModel& sensor, const Localizer& localizer,
                  const RevisitThresholds& thresholds)
      : map_(map), sensor_(sensor), localizer_(localizer), thresholds_(thresholds) {}

  /// Call for each new keyframe. Queries the place index, if that is due. A new fragment is also
  /// matched, once, with the keyframes from just before tracking was lost.
  std::optional<Revisit> look(KeyframeId id, std::span<const Keypoint> keypoints);

  /// Queries the place index. The keyframe must still have its images.
  [[nodiscard]] std::optional<Revisit> detect(KeyframeId id,
                                              std::span<const Keypoint> keypoints) const {
    return detect(id, keypoints, tied_to(id));
  }

  /// Tries the keyframes of other fragments that are closest in time, by appearance and then by
  /// depth surface.
  [[nodiscard]] std::optional<Revisit> find_across_break(const Keyframe& keyframe,
                                                         std::span<const Keypoint> keypoints) const;

  /// Tries every keyframe that still has its images against the other fragments, through the place
  /// index and then as in find_across_break().
  [[nodiscard]] std::optional<Revisit> find_across_fragments() const;

 private:
  [[nodiscard]] std::optional<Revisit> find_in_other_fragment(const Keyframe& keyframe) const;
  // Tries one candidate. `adjacent` says that only a short tracking loss separates the two
  // keyframes. They are then likely to be close, so a small overlap is enough.
  [[nodiscard]] std::optional<Revisit> verify(KeyframeId id, std::span<const Keypoint> keypoints,
                                              KeyframeId candidate, bool adjacent) const;
  [[nodiscard]] std::optional<Revisit> detect(KeyframeId id, std::span<const Keypoint> keypoints,
                                              std::span<const KeyframeId> excluded) const;
  [[nodiscard]] std::optional<Revisit> match_shapes(const Keyframe& keyframe,
                                                    const Keyframe& other) const;
  [[nodiscard]] std::vector<KeyframeId> tied_to(KeyframeId id) const;
  [[nodiscard]] std::optional<double> relative_scale(const Keyframe& keyframe,
                                                     const Keyframe& place,
                                                     const PoseEstimate& estimate) const;
  [[nodiscard]] std::optional<double> scale_without_pairs(const Keyframe& keyframe,
                                                          const SavedFrame& saved,
                                                          const PoseEstimate& estimate) const;
  [[nodiscard]] bool neighbours_agree(const Revisit& revisit, const LocalMap& place) const;

  const Map& map_;
  const SensorModel& sensor_;
  const Localizer& localizer_;
  RevisitThresholds thresholds_;
  // The last keyframe given to find_across_break(), so that each fragment is tried only once.
  KeyframeId tried_across_ = KeyframeId::none;
  std::optional<MotionState> last_look_;  // at which a loop was last looked for
};

}  // namespace holdfast
