#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/base/geometry/sensor_error.hpp"
#include "holdfast/estimate/solver/match.hpp"

namespace holdfast {

/// What is known about a frame's velocity before its pixels are looked at. A rolling shutter shows
/// the velocity within one image, so it is then solved for together with the pose.
struct VelocityPrior {
  Twist mean = Twist::Zero();
  double sigma = 0;  ///< radians a second; 0 holds the velocity at its mean
  /// If given, the mean is the velocity that leads from this state to the frame's.
  std::optional<MotionState> previous;

  [[nodiscard]] Twist mean_at(const MotionState& state) const {
    return previous ? velocity_between(*previous, state) : mean;
  }
};

/// The sensor's errors and the priors that a pose is solved with, besides the matches.
struct PoseModel {
  SensorError sensor;
  VelocityPrior velocity;
  std::optional<PosePrior> pose;  ///< of camera_from_world, from other cues than the matches
};

/// The state near `start` that fits the matches best. A minority of wrong matches does no harm.
MotionState refine_pose(const MotionState& start, std::span<const Match> matches,
                        const PoseModel& model);

/// Whether a match is an inlier, allowing for the uncertain depth of its landmark.
bool is_inlier(const Match& match, const MotionState& state, const SensorError& sensor);

/// Removes the matches that disagree with the state.
void drop_outliers(const MotionState& state, const SensorError& sensor,
                   std::vector<Match>& matches);

/// How a solved pose depends on its matches. Both are over the twist in moved(pose, twist).
struct PoseSensitivity {
  Matrix6d covariance;       ///< if each match had the noise that it claims, independently
  std::vector<Twist> pulls;  ///< how far each match's residual moves the pose; they sum to zero
};
PoseSensitivity pose_sensitivity(const MotionState& state, std::span<const Match> matches,
                                 const PoseModel& model);

/// The information matrix of the pose, from the matches alone.
Matrix6d pose_information(const MotionState& state, std::span<const Match> matches,
                          const SensorError& sensor);

/// The standard deviation of the camera's position in its worst direction, given the matches.
double position_sigma(const MotionState& state, std::span<const Match> matches,
                      const SensorError& sensor);

/// The product of two beliefs about one pose.
PosePrior fuse(const PosePrior& first, const PosePrior& second);

}  // namespace holdfast
