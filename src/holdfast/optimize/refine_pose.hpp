#pragma once

#include <span>
#include <vector>

#include "holdfast/map/landmark.hpp"

namespace holdfast {

/// The camera_from_world near `start` that fits the matches best. A minority of wrong matches does
/// no harm.
Pose refine_pose(const Pose& start, std::span<const Match> matches);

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
