#pragma once

#include <optional>
#include <vector>
#include "holdfast/estimate/solver/refine_pose.hpp"
#include "holdfast/estimate/solver/visual_pose.hpp"

namespace holdfast {

/// A pose with the evidence for it.
struct PoseEstimate : MotionState {
  std::vector<Match> inliers;
  std::vector<LandmarkId> missed;  ///< looked for, and not where the map says
  double coverage = 0;             ///< of the image cells that were searched, those that agree
  int stereo_searches = 0;         ///< inliers that were looked for in the right image

  int clustered = 0;  ///< inliers in cells where at least half of what was looked for is there

  /// What the shape of the depth image and the motion so far added, where the landmarks left the
  /// pose too open.
  struct Aid {
    PosePrior prior;       ///< of camera_from_world
    double depth = 0;      ///< of the scene
    bool is_open = false;  ///< the shape leaves some direction to the motion alone
    PosePrior shape;       ///< the part of `prior` that was measured
  };
  std::optional<Aid> aid;
  std::vector<LandmarkId> moved;  ///< that agreed on another pose, which another sensor ruled out

  [[nodiscard]] double found_share() const {
    return inliers.size() / std::max(1.0, static_cast<double>(inliers.size() + missed.size()));
  }
  /// Of the inliers that are not at infinity, or failing those of the rest; 1 if there are none.
  [[nodiscard]] double median_depth() const;
  /// Whether most inliers have only a guess of a depth.
  [[nodiscard]] bool rests_on_guesses() const;
  [[nodiscard]] VisualPose as_visual_pose(const SensorError& sensor) const;
};

}  // namespace holdfast
