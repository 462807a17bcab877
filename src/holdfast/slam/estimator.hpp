#pragma once

#include <string_view>

#include "holdfast/odometry/mono_initializer.hpp"
#include "holdfast/slam/backend.hpp"
#include "holdfast/slam/frame_log.hpp"

namespace holdfast {

/// Joins tracking, recovery and mapping: it finds each frame's pose, and decides when the map
/// grows and when tracking takes up the result.
class Estimator {
 public:
  Estimator(const Rig& rig, const Options& options, const Thresholds& thresholds);
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;

  /// Takes up the work on the last keyframe: after a fixed number of frames, or live, when done.
  void collect_due_work();
  /// Waits for that work.
  void settle();

  /// Tracks the frame from the last one. On success its pose is in the log and in tracker().
  bool track(const Images& images, const std::optional<Pose>& first_pose, LazyKeypoints& keypoints);
  /// The same by recognising a place in any fragment.
  bool relocalize(const Images& images, LazyKeypoints& keypoints);
  /// For a frame that could not be tracked: relocalises, or else starts a fragment.
  /// Returns why the frame has no pose, or nothing if it has one now.
  std::optional<std::string_view> recover(const Images& images, LazyKeypoints& keypoints);
  /// Call after a frame got a pose: makes it a keyframe if the map needs one.
  void update_map(const Images& images, const LazyKeypoints& keypoints);
  /// Hands the frame that was tracked last to mapping. Needs a settled backend.
  void add_keyframe(const Images& images, std::vector<Keypoint> keypoints);
  /// Puts the tracker back at a frame that has a pose.
  void resume_at(const Images& images);

  /// The fragment that is the result so far, or -1. Needs a settled backend.
  [[nodiscard]] int main_fragment() const;
  /// Changes whenever poses stop being comparable with earlier ones.
  [[nodiscard]] int world_id() const { return world_id_; }
  /// How near a single camera has come to starting a map.
  [[nodiscard]] TwoViews::Outcome best_start() const { return best_start_; }

  [[nodiscard]] const SensorModel& sensor() const { return sensor_; }
  [[nodiscard]] const Tracker& tracker() const { return tracker_; }
  Backend& backend() { return backend_; }
  FrameLog& log() { return log_; }

 private:
  std::optional<std::string_view> start_fragment(const Images& images, LazyKeypoints& keypoints);
  void begin_at(KeyframeId id, const Images& images);
  void cull_fragments(int frame);
  void record_pose(int frame);
  void apply_search_counts();

  Options options_;
  PipelineThresholds thresholds_;
  SensorModel sensor_;
  Localizer localizer_;
  Tracker tracker_;
  KeyframePolicy keyframe_policy_;
  MonoInitializer initializer_;
  FrameLog log_;

  // What tracking has learnt about landmarks while the map was lent out.
  std::vector<LandmarkId> found_;
  std::vector<LandmarkId> missed_;
  Pose previous_pose_ = Pose::Identity();
  int frames_until_due_ = 0;
  int frames_since_refresh_ = 0;
  int world_id_ = 0;
  TwoViews::Outcome best_start_ = TwoViews::Outcome::few_matches;
  Backend backend_;  // last, so that its thread ends first
};

}  // namespace holdfast
