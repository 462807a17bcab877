#include <fmt/format.h>

#include <cmath>

#include "holdfast/scene/navigation/navigation.hpp"

namespace holdfast {
namespace {

constexpr double kMaxCells = 1e9;

// The grey levels that ROS's map_saver writes, which its usual thresholds tell apart.
char grey_level(std::int8_t cell) {
  if (cell == OccupancyGrid::kOccupied) return 0;
  return static_cast<char>(cell == OccupancyGrid::kFree ? 254 : 205);
}

}  // namespace

std::optional<OccupancyGrid> occupancy_grid(const LevelledMap& map,
                                            const NavigationOptions& options,
                                            const Notify& notify) {
  Eigen::AlignedBox2d bounds;
  for (const auto& [from, to] : map.sightlines) {
    bounds.extend(from.head<2>().cast<double>()).extend(to.head<2>().cast<double>());
  }
  // The cells line up with the OctoMap's, and there is a spare one all round.
  const Eigen::Array2d first = (bounds.min().array() / map.cell).floor() - 1;
  const Eigen::Array2d size = (bounds.max().array() / map.cell).floor() + 2 - first;
  if (size.prod() > kMaxCells) {
    notify(fmt::format("no grid written: it would have {} by {} cells; use a larger --cell",
                       size.x(), size.y()));
    return std::nullopt;
  }
  cv::Mat_<std::int8_t> cells(static_cast<int>(size.y()), static_cast<int>(size.x()),
                              OccupancyGrid::kUnknown);
  const auto cell_under = [&](const Eigen::Vector3f& point) -> std::int8_t& {
    const Eigen::Array2d at = point.head<2>().cast<double>().array() / map.cell - first;
    return cells(static_cast<int>(at.y()), static_cast<int>(at.x()));
  };
  const auto in_band = [&](const Eigen::Vector3f& point) {
    return point.z() >= options.band_low && point.z() <= options.band_high;
  };

  for (const auto& [from, to] : map.sightlines) {
    const int steps = static_cast<int>(2 * (to - from).norm() / map.cell) + 1;
    for (int step = 0; step < steps; ++step) {
      const Eigen::Vector3f point = from + (to - from) * step / steps;
      if (in_band(point)) cell_under(point) = OccupancyGrid::kFree;
    }
    if (std::abs(to.z()) < options.band_low)
      cell_under(to) = OccupancyGrid::kFree;  // the floor itself
  }
  for (const auto& [from, to] : map.sightlines) {
    if (in_band(to)) cell_under(to) = OccupancyGrid::kOccupied;
  }
  return OccupancyGrid{cells, first * map.cell};
}

std::optional<GridFiles> grid_files(const LevelledMap& map, const NavigationOptions& options,
                                    const std::string& pgm_name, const Notify& notify) {
  const std::optional<OccupancyGrid> grid = occupancy_grid(map, options, notify);
  if (!grid) return std::nullopt;
  std::string pgm = fmt::format("P5\n{} {}\n255\n", grid->cells.cols, grid->cells.rows);
  for (int row = grid->cells.rows - 1; row >= 0; --row) {  // y is up the image
    for (const std::int8_t cell : grid->cells.row(row)) pgm += grey_level(cell);
  }
  return GridFiles{
      pgm,
      fmt::format("image: {}\nmode: trinary\nresolution: {:.6f}\norigin: [{:.6f}, {:.6f}, 0.0]\n"
                  "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
                  pgm_name, map.cell, grid->origin.x(), grid->origin.y())};
}

}  // namespace holdfast
