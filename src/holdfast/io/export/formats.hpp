#pragma once

#include <holdfast/results.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// Each function returns the bytes of one file. None depends on the locale.
namespace holdfast {

/// Seconds with six decimals, or with nine where six would lose something.
std::string format_time(double seconds);

/// "time tx ty tz qx qy qz qw\n". Empty if a value is not finite.
std::string tum_line(double time, const Eigen::Isometry3d& world_from_camera);

/// The final poses of one fragment in TUM format.
std::string tum_trajectory(const Results& results, int fragment, bool keyframes_only = false);

/// One row for each frame, in order of time, with those that a live run dropped.
std::string frames_csv(const Results& results, std::span<const double> dropped_times);

/// Quotes a cell where needed, and keeps spreadsheets from running it as a formula.
std::string csv_cell(std::string_view text);

/// The landmarks of the main fragment.
std::vector<ColouredPoint> main_points(const Results& results);

/// Binary little-endian PLY. Points that are not finite are left out.
std::string ply_cloud(std::span<const ColouredPoint> points);

/// A ROS camera_info file.
std::string camera_info_yaml(const Camera& camera);

const char* name_of(TrackingState state);

}  // namespace holdfast
