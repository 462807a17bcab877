#include "holdfast/map/storage/point_grid.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace holdfast {

std::size_t PointGrid::bucket_of(const Eigen::Vector3d& cell) const {
  constexpr std::uint64_t kMixer = 0x9E3779B97F4A7C15;
  std::uint64_t key = 0;
  for (const double value : cell) {
    key = (key + static_cast<std::uint64_t>(std::llround(value))) * kMixer;
    key ^= key >> 32U;
  }
  return key % points_.size();
}

const PointGrid::Level& PointGrid::level_for(double side) {
  const auto [entry, is_new] = levels_.try_emplace(side);
  Level& level = entry->second;
  if (!is_new) return level;
  level.first.assign(points_.size(), -1);
  level.next.reserve(points_.size());
  for (int i = 0; i < std::ssize(points_); ++i) {
    level.next.push_back(
        std::exchange(level.first[bucket_of((points_[i] / side).array().floor())], i));
  }
  return level;
}

std::vector<int> PointGrid::within(const Eigen::Vector3d& centre, double radius) {
  std::vector<int> found;
  if (points_.empty() || !(radius > 0)) return found;
  // Cells are at least as wide as the sphere, so it touches two along each axis.
  const double side = std::exp2(std::ceil(std::log2(2 * radius)));
  const Level& level = level_for(side);
  const Eigen::Vector3d lowest = ((centre.array() - radius) / side).floor();
  for (int corner = 0; corner < 8; ++corner) {
    const Eigen::Vector3d step(corner & 1, corner >> 1 & 1, corner >> 2);
    for (int i = level.first[bucket_of(lowest + step)]; i >= 0; i = level.next[i]) {
      if ((points_[i] - centre).squaredNorm() < radius * radius) found.push_back(i);
    }
  }
  // Cells may share a bucket.
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace holdfast
