#pragma once

#include <set>

#include "holdfast/estimate/health/depth.hpp"
#include "holdfast/estimate/health/fixed_pattern.hpp"
#include "holdfast/estimate/health/lens.hpp"
#include "holdfast/estimate/health/no_path.hpp"
#include "holdfast/estimate/health/projector_dots.hpp"
#include "holdfast/estimate/health/stereo.hpp"
#include "holdfast/estimate/health/zoom.hpp"
#include "holdfast/estimate/solver/pose_estimate.hpp"

namespace holdfast {

/// Watches the input and the stages' statistics for faults of the rig. It corrects what it can,
/// weighs down what is in doubt, and reports each cause once. For each frame call repair(),
/// mask_fixed_pattern(), weigh_depth(), and then observe_pose() or observe_loss().
class Health {
 public:
  /// `is_guess`: the focal length is only a guess.
  Health(const Rig& rig, const SensorThresholds& sensor, const HealthThresholds& thresholds,
         bool is_guess = false);

  /// The frame with the known faults of the rig corrected.
  Frame repair(Frame frame, int index);
  /// Masks what travels with the camera.
  void mask_fixed_pattern(Images& images);
  /// The weight of the frame's depth image, judged by the landmarks that flow has followed into it.
  double weigh_depth(const Images& images, const std::optional<PoseEstimate>& followed,
                     const SensorModel& sensor);
  /// `only_turns`: a single camera has hardly travelled so far.
  void observe_pose(const PoseEstimate& estimate, const SensorModel& sensor, bool only_turns);
  /// For a frame without a pose. `is_still`: it has no parallax with earlier frames.
  void observe_loss(const Images& images, int keypoints, bool is_still);

  /// Whether the map should not yet learn from the frame last given to observe_pose().
  [[nodiscard]] bool doubts_frame() const { return zoom_ && zoom_->is_in_doubt(); }

  void report(std::optional<Finding> finding);
  /// Call at the end. Says why there is no path, if there is none or it never left one spot.
  void finish(bool has_fragment);

  /// The diagnoses since this was last called.
  std::vector<Diagnosis> take_new() { return std::exchange(new_, {}); }

 private:
  Sensor sensor_kind_;
  SensorThresholds sensor_;
  HealthThresholds thresholds_;
  double guessed_focal_;  // or 0
  std::optional<StereoWatch> stereo_;
  DepthWatch depth_;
  FixedPattern pattern_;
  ProjectorDots dots_;
  std::optional<ZoomWatch> zoom_;
  StartStatistics start_;
  std::optional<double> first_time_;
  bool has_had_pose_ = false;
  bool has_travelled_ = false;
  bool is_condemned_ = false;  // a fatal cause has been named, so no other is looked for
  bool looked_for_two_views_ = false;

  int frame_ = 0;
  std::set<std::pair<std::string, std::string>> reported_;  // codes and causes
  std::vector<Diagnosis> new_;
};

}  // namespace holdfast
