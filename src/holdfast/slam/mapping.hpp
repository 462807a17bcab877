#pragma once

#include "holdfast/base/tasks/task.hpp"
#include "holdfast/slam/backend.hpp"

namespace holdfast {

/// The map as odometry sees it: it takes keyframes and publishes snapshots. It runs the Backend in
/// parallel with tracking, one job at a time, and a global adjustment in parallel with both.
///
/// Results are applied after a fixed number of frames, so that thread timing cannot change the
/// output. In a live run they are applied when ready, and nothing is waited for.
class Mapping {
 public:
  Mapping(Odometry& odometry, FrameLog& log, const Options& options, const Thresholds& thresholds,
          Executor& executor);

  /// Call before each frame. Hands odometry a new snapshot, if one is due.
  void publish_due();
  /// Call after each frame that got a pose. Makes it a keyframe if the map needs one, or if
  /// `insist` is set.
  void offer(const Images& images, const LazyKeypoints& keypoints, bool insist = false);
  /// Makes the tracked frame a keyframe in any case. Needs !busy().
  void add_keyframe(const Images& images);
  /// Restarts odometry at a frame that already has a pose. Needs !busy().
  void resume_at(const Images& images, const MotionState& state);

  /// In a live run, takes the map's lock if it is free. Empty if it is not: the map must then be
  /// left alone for this frame. A replay waits for the map anyway, and so always may go on.
  [[nodiscard]] std::optional<Backend::Lock> claim() const;

  /// Whether a backend job is running, or its result has yet to be published.
  [[nodiscard]] bool busy() const { return work_.pending(); }
  /// Waits for the backend's job, and publishes its snapshot.
  void wait();
  /// As wait(), and also waits for and applies all global adjustments.
  void settle();

  /// Needs !busy(), except to call Backend::contents().
  Backend& backend() { return backend_; }
  [[nodiscard]] const Backend& backend() const { return backend_; }

  /// A calibration fault that the backend has found. Each is returned once.
  std::optional<Finding> take_finding() { return std::exchange(finding_, std::nullopt); }

  /// The fragment that would be the run's result if it ended now, or -1. Needs !busy().
  [[nodiscard]] int main_fragment() const;

 private:
  void start(MapJob job, int frames_until_due);

  Odometry& odometry_;
  FrameLog& log_;
  Executor& executor_;
  bool live_;
  bool renews_;
  MainFragment main_;
  PipelineThresholds thresholds_;
  int global_iterations_;
  int frames_until_due_ = 0;
  int frames_until_adjusted_ = 0;
  int frames_since_refresh_ = 0;
  std::optional<Finding> finding_;
  Backend backend_;
  // Declared last, so that the tasks end before the members that they use are destroyed.
  Task<MapUpdate> work_;
  Task<std::shared_ptr<BackgroundAdjustment>> adjustment_;
};

/// Chooses the longest or the first fragment, by `rule`, from the frame count of each label. Loaded
/// fragments take precedence. Returns -1 if there are none.
int choose_main_fragment(std::map<int, int> frame_counts, MainFragment rule,
                         const std::function<bool(int)>& is_loaded);

}  // namespace holdfast
