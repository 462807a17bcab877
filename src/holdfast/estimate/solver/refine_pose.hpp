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

struct BackgroundThresholds {
  double from_depth = 0.7;  ///< as a share of the depth of the far matches
  int min_matches = 20;
  int min_proven = 12;  ///< often-found landmarks needed to overrule the rest
  double min_gain = 5;  ///< in robust cost; noise alone gains about 3
  double min_gain_share = 0.25;

  template <class F>
  void visit(F&& f) {
    f("from_depth", from_depth);
    f("min_matches", min_matches);
    f("min_proven", min_proven);
    f("min_gain", min_gain);
    f("min_gain_share", min_gain_share);
  }
};

/// Like refine_pose, but robust to a slowly moving foreground. Such an object is not an outlier: a
/// wrong pose can fit it and, almost, the background too. So the pose is also solved from the far
/// matches alone. If they fit clearly better that way, only matches that agree with them count.
MotionState refine_pose_by_background(const MotionState& start, std::span<const Match> matches,
                                      const PoseModel& model,
                                      const BackgroundThresholds& thresholds);

/// Lets the landmarks that have been found most often overrule the majority. If they fit clearly
/// better alone than at `by_all`, the pose is solved again from the matches that agree with them.
/// Returns nothing if there is no such conflict.
std::optional<MotionState> refine_pose_by_standing(const MotionState& by_all,
                                                   std::span<const Match> matches,
                                                   const PoseModel& model,
                                                   const BackgroundThresholds& thresholds);

/// The matches whose landmarks have been found at least half as often as the most often found ones.
std::vector<Match> longest_standing(std::span<const Match> matches);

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

}  // namespace holdfast
