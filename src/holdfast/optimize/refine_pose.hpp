#pragma once

#include <span>
#include <vector>

#include "holdfast/map/landmark.hpp"

namespace holdfast {

/// The camera_from_world near `start` that fits the matches best. A minority of wrong matches does
/// no harm.
Pose refine_pose(const Pose& start, std::span<const Match> matches);

struct BackgroundThresholds {
  double from_depth = 0.7;  ///< as a share of the depth of the far matches
  int min_matches = 20;
  double min_gain = 5;  ///< in robust cost; noise alone gains about 3
  double min_gain_share = 0.15;

  template <class F>
  void visit(F&& f) {
    f("from_depth", from_depth);
    f("min_matches", min_matches);
    f("min_gain", min_gain);
    f("min_gain_share", min_gain_share);
  }
};

/// Like refine_pose, but wary of the foreground. Something near that moves slowly is not an
/// outlier: a wrong pose can fit it and, almost, the background too. So the background is also
/// solved alone, and where it fits clearly better that way, only what agrees with it counts.
Pose refine_pose_by_background(const Pose& start, std::span<const Match> matches,
                               const BackgroundThresholds& thresholds);

/// The position near `start` that best fits measurements from cameras that are held still.
struct PosedMeasurement {
  Pose camera_from_world;
  Measurement measurement;
};
Eigen::Vector3d refine_point(const Eigen::Vector3d& start, std::span<const PosedMeasurement> views);

/// Removes the matches that disagree with the pose.
void drop_outliers(const Pose& camera_from_world, std::vector<Match>& matches);

/// The standard deviation of the camera's position in its worst direction, given the matches.
double position_sigma(const Pose& camera_from_world, std::span<const Match> matches);

}  // namespace holdfast
