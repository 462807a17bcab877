#pragma once

#include <holdfast/results.hpp>
#include <optional>
#include <string>
#include <vector>

#include "holdfast/base/system/notify.hpp"

// Maps for robots, made from the dense map. They share the map frame: z up, the origin on the floor
// beneath the first camera, and x the way that camera faced.
namespace holdfast {

struct NavigationOptions {
  std::optional<Eigen::Vector3d> up;  ///< in the trajectory's frame; else gravity's, or the floor's
  double band_low = 0.1;              ///< heights between which a surface is an obstacle
  double band_high = 1.8;
  double cell = 0.05;  ///< metres; never finer than the dense map
};

/// The dense map in the map frame.
struct LevelledMap {
  /// A surface point, and a place from which the space up to it was seen to be free.
  struct Sightline {
    Eigen::Vector3f from;
    Eigen::Vector3f to;
  };
  Eigen::Isometry3d map_from_trajectory = Eigen::Isometry3d::Identity();
  std::vector<Sightline> sightlines;  ///< one for each cell that each camera saw
  double cell = 0;
};

/// If no floor is found, it notifies, and levels by the known up direction or else by the cameras'
/// mean up. The dense map must have points.
[[nodiscard]] LevelledMap level_map(const Results& results, const NavigationOptions& options,
                                    const Notify& notify);

/// The 4x4 matrix as text.
[[nodiscard]] std::string transform_text(const LevelledMap& map);

/// An OctoMap .bt file, with free space.
[[nodiscard]] std::string octomap_file(const LevelledMap& map, const Notify& notify);

/// A 2D occupancy map as nav_msgs/OccupancyGrid has it.
struct OccupancyGrid {
  static constexpr std::int8_t kUnknown = -1;
  static constexpr std::int8_t kFree = 0;
  static constexpr std::int8_t kOccupied = 100;

  cv::Mat_<std::int8_t> cells;  ///< x grows with the column, and y with the row
  Eigen::Vector2d origin;       ///< the outer corner of the first cell
};
/// Gives nothing, and says so, if the grid would be too large.
[[nodiscard]] std::optional<OccupancyGrid> occupancy_grid(const LevelledMap& map,
                                                          const NavigationOptions& options,
                                                          const Notify& notify);

/// The same map with its origin and x axis moved, within the floor, to those of another frame.
[[nodiscard]] LevelledMap aligned_with(LevelledMap map,
                                       const Eigen::Isometry3d& other_from_trajectory);

/// A 2D occupancy map as ROS's map_server reads it.
struct GridFiles {
  std::string pgm;
  std::string yaml;
};
/// Gives nothing, and says so, if the grid would be too large.
[[nodiscard]] std::optional<GridFiles> grid_files(const LevelledMap& map,
                                                  const NavigationOptions& options,
                                                  const std::string& pgm_name,
                                                  const Notify& notify);

}  // namespace holdfast
