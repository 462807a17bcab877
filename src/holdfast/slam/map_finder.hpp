#pragma once

#include "holdfast/slam/mapping.hpp"

namespace holdfast {

/// Tracks whether the run is localised in the loaded map, and searches for that map while it is
/// not. Loop detection searches too, but only at keyframes, and a still or slow camera makes none.
class MapFinder {
 public:
  MapFinder(const Odometry& odometry, const Mapping& mapping, const PipelineThresholds& thresholds)
      : odometry_(odometry), mapping_(mapping), search_frames_(thresholds.search_frames) {}

  /// Call for each frame that gets a pose, before Odometry::advance(). Returns whether the frame
  /// shows a loaded place that the run is not yet linked to, and so should become a keyframe.
  bool observe(const Images& images, LazyKeypoints& keypoints);

  /// The tracked frame's pose in the frame and scale that the map was saved in, if it is known.
  [[nodiscard]] std::optional<Pose> map_from_camera() const;

  /// A problem with the loaded map, if any. With `has_ended`, never having seen the map is one.
  [[nodiscard]] std::optional<Finding> diagnose(bool has_ended) const;

 private:
  const Odometry& odometry_;
  const Mapping& mapping_;
  int search_frames_;
  bool is_localized_ = false;
  int frames_until_search_ = 0;
  int fruitless_keyframes_ = 0;
};

}  // namespace holdfast
