#pragma once

#include <optional>

#include "holdfast/map/local_map.hpp"
#include "holdfast/map/view_spacing.hpp"
#include "holdfast/mapping/thresholds.hpp"
#include "holdfast/optimize/relative_pose.hpp"

namespace holdfast {

/// Grows the map by one keyframe at a time, and keeps it lean.
class Mapper {
 public:
  Mapper(Map& map, const SensorModel& sensor, const ViewSpacing& spacing,
         const MappingThresholds& thresholds)
      : map_(map), sensor_(sensor), spacing_(spacing), thresholds_(thresholds) {}

  /// Starts a fragment at a frame with depth or a right image, if it yields `min_landmarks`.
  std::optional<KeyframeId> start_from_depth(const Images& images, const Pose& camera_from_world,
                                             std::span<const Keypoint> keypoints,
                                             int min_landmarks);

  /// Starts a fragment from two frames of a single camera. Returns their keyframes.
  std::pair<KeyframeId, KeyframeId> start_from_two_views(const Images& first, const Images& second,
                                                         const TwoViews& views);

  /// Makes a keyframe of a tracked frame.
  KeyframeId insert(int fragment, const Images& images, const Pose& camera_from_world,
                    std::span<const Match> inliers, std::span<const Keypoint> keypoints);

 private:
  KeyframeId add_keyframe(int fragment, const Images& images, const Pose& camera_from_world);
  void populate(KeyframeId id, const Images& images, std::span<const Keypoint> keypoints);
  void describe(KeyframeId id, std::span<const Keypoint> keypoints);

  Map& map_;
  const SensorModel& sensor_;
  ViewSpacing spacing_;
  MappingThresholds thresholds_;
};

}  // namespace holdfast
