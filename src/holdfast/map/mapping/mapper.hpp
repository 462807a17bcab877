#pragma once

#include <optional>

#include "holdfast/estimate/solver/relative_pose.hpp"
#include "holdfast/map/core/map.hpp"
#include "holdfast/map/mapping/thresholds.hpp"
#include "holdfast/track/camera/localizer.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

/// Grows the map by one keyframe at a time, and culls what is redundant.
class Mapper {
 public:
  /// With `spares_loaded`, loaded landmarks are not removed for being missed.
  Mapper(Map& map, const SensorModel& sensor, const ViewSpacing& spacing,
         const MappingThresholds& thresholds, bool spares_loaded = false)
      : map_(map),
        sensor_(sensor),
        spacing_(spacing),
        thresholds_(thresholds),
        spares_loaded_(spares_loaded) {}

  /// Starts a fragment at a frame with depth or a right image, if it yields `min_landmarks`. With
  /// `guessed_depth` it needs neither, and its landmarks start at that depth. The fragment
  /// takes Map::unused_label(), without reserving it.
  std::optional<KeyframeId> start_from_one_view(const Images& images, const Pose& camera_from_world,
                                                std::span<const Keypoint> keypoints,
                                                int min_landmarks,
                                                std::optional<double> guessed_depth);

  /// Starts a fragment from two frames of a single camera, and returns their keyframes.
  std::pair<KeyframeId, KeyframeId> start_from_two_views(const Images& first, const Images& second,
                                                         const TwoViews& views,
                                                         const Similarity& world_from_first);

  /// A keyframe that has yet to be adjusted.
  struct Inserted {
    KeyframeId id;
    std::vector<LandmarkId> nearby;  ///< the surrounding landmarks, without its new ones
  };

  /// Makes a keyframe of a tracked frame: finds the landmarks near it, and adds new ones.
  Inserted insert(int fragment, const Images& images, const PoseEstimate& estimate,
                  std::span<const Keypoint> keypoints);

  /// Call once the inserted keyframe is adjusted. Makes `previous`, or else its most covisible
  /// keyframe, its parent in the spanning tree, and culls what the map no longer needs.
  void complete(const Inserted& inserted, const Images& images, KeyframeId previous);

 private:
  KeyframeId add_keyframe(int fragment, const Images& images, const MotionState& state);
  void doubt_first_depth(int fragment, double weight);
  void populate(KeyframeId id, const Images& images, std::span<const Keypoint> keypoints,
                std::optional<double> guessed_depth = std::nullopt);
  void describe(KeyframeId id, std::span<const Keypoint> keypoints);

  Map& map_;
  const SensorModel& sensor_;
  ViewSpacing spacing_;
  MappingThresholds thresholds_;
  bool spares_loaded_;
};

}  // namespace holdfast
