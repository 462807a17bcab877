#pragma once

#include <Eigen/Geometry>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

enum class TrajectoryFormat { tum, kitti, euroc, tartanair };

struct TrajectoryFile {
  struct Pose {
    double time = 0;  ///< seconds
    Eigen::Isometry3d world_from_camera = Eigen::Isometry3d::Identity();
  };

  TrajectoryFormat format = TrajectoryFormat::tum;
  std::vector<Pose> poses;  ///< at least one, in order of time, each time once
  bool has_times = true;    ///< false for untimed poses with no times.txt: `time` is the row number
  bool is_cut_short = false;          ///< an unfinished last line was left out
  std::vector<std::string> warnings;  ///< for the user, such as of repeated times
};

/// Reads a TUM, KITTI, EuRoC or TartanAir trajectory, recognised by content. KITTI's matrices may
/// have a fourth row, as Replica's do. Untimed poses take their times from a times.txt of the same
/// length beside them. Throws InputError.
[[nodiscard]] TrajectoryFile read_trajectory(const std::filesystem::path& file);

/// The same for decoded text. `name` is for messages.
[[nodiscard]] TrajectoryFile parse_trajectory(std::string_view text, const std::string& name);

}  // namespace holdfast
