#pragma once

#include <holdfast/frame.hpp>

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/estimate/health/rig_fit.hpp"

namespace holdfast {

/// What one stereo pair says about the rig.
struct RigVerdict {
  enum class Kind { unknown, sound, turned, swapped, identical, unrelated, out_of_step };
  Kind kind = Kind::unknown;
  RigFit fit;
};

/// A finding if the estimated disparity offset is so large that it is taken for a turned camera.
std::optional<Finding> diagnose_disparity_offset(const SensorModel& sensor);

/// A finding if the two halves of one image show the same scene, a disparity apart.
std::optional<Finding> diagnose_side_by_side(const cv::Mat& grey, const SensorThresholds& sensor);

/// Checks a stereo rig now and then, and makes its frames fit the calibration: it exchanges the
/// sides, turns the right image back, or leaves it out.
class StereoWatch {
 public:
  StereoWatch(const Rig& rig, const SensorThresholds& sensor) : rig_(rig), sensor_(sensor) {}

  std::optional<Finding> repair(Frame& frame);

  /// The share of the last frame's searches in the right image that succeeded; 0 without a pose.
  void observe(double stereo_share);

 private:
  void apply(Frame& frame) const;
  std::optional<Finding> act_on(const RigVerdict& verdict);
  void add_turn(const RigError& error);

  Rig rig_;
  SensorThresholds sensor_;
  bool swapped_ = false;
  bool was_out_of_step_ = false;  // an unsynchronised pair can fit a rotation by chance
  std::vector<RigError> errors_;  // each was found after the earlier ones had been undone
  cv::Mat right_map_;
  int recent_turns_ = 0;
  int checks_until_usable_ = 0;
  int frames_since_check_ = 0;
  int patience_ = 1;  // periods between checks, while nothing is in doubt
  int interval_ = 1;  // frames between checks while in doubt; doubles after each check
  bool in_doubt_ = true;
};

}  // namespace holdfast
