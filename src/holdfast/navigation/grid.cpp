#include <fmt/format.h>

#include <cmath>

#include "holdfast/navigation/navigation.hpp"

namespace holdfast {
namespace {

// The grey levels that ROS's map_saver writes, which its usual thresholds tell apart.
constexpr char kOccupied = 0;
constexpr char kUnknown = static_cast<char>(205);
constexpr char kFree = static_cast<char>(254);
constexpr double kMaxCells = 1e9;

}  // namespace

std::optional<GridFiles> grid_files(const LevelledMap& map, const NavigationOptions& options,
                                    const std::string& pgm_name, const Notify& notify) {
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
  const auto width = static_cast<std::size_t>(size.x());
  const auto height = static_cast<std::size_t>(size.y());
  std::string cells(width * height, kUnknown);
  const auto cell_under = [&](const Eigen::Vector3f& point) -> char& {
    const Eigen::Array2d at = point.head<2>().cast<double>().array() / map.cell - first;
    const std::size_t row = height - 1 - static_cast<std::size_t>(at.y());  // y is up the image
    return cells[row * width + static_cast<std::size_t>(at.x())];
  };
  const auto in_band = [&](const Eigen::Vector3f& point) {
    return point.z() >= options.band_low && point.z() <= options.band_high;
  };

  for (const auto& [from, to] : map.sightlines) {
    const int steps = static_cast<int>(2 * (to - from).norm() / map.cell) + 1;
    for (int step = 0; step < steps; ++step) {
      const Eigen::Vector3f point = from + (to - from) * step / steps;
      if (in_band(point)) cell_under(point) = kFree;
    }
    if (std::abs(to.z()) < options.band_low) cell_under(to) = kFree;  // the floor itself
  }
  for (const auto& [from, to] : map.sightlines) {
    if (in_band(to)) cell_under(to) = kOccupied;
  }

  return GridFiles{
      fmt::format("P5\n{} {}\n255\n", width, height) + cells,
      fmt::format("image: {}\nmode: trinary\nresolution: {:.6f}\norigin: [{:.6f}, {:.6f}, 0.0]\n"
                  "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
                  pgm_name, map.cell, first.x() * map.cell, first.y() * map.cell)};
}

}  // namespace holdfast
