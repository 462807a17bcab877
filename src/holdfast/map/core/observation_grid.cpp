#include "holdfast/map/core/observation_grid.hpp"

namespace holdfast {
namespace {

constexpr int kCellPx = 16;

}  // namespace

ObservationGrid::ObservationGrid(const std::vector<Observation>& observations, int width,
                                 int height)
    : observations_(observations),
      size_(width / kCellPx + 1, height / kCellPx + 1),
      newest_in_cell_(size_.prod(), -1) {}

std::optional<int> ObservationGrid::nearest(const Eigen::Vector2f& pixel, float radius) {
  const auto cell_at = [&](const Eigen::Array2f& at) -> Eigen::Array2i {
    return (at.cast<int>() / kCellPx).max(0).min(size_ - 1);
  };
  for (auto i = std::ssize(next_in_cell_); i < std::ssize(observations_); ++i) {
    const Eigen::Array2i cell = cell_at(observations_[i].measurement.pixel);
    int& newest = newest_in_cell_[cell.y() * size_.x() + cell.x()];
    next_in_cell_.push_back(newest);
    newest = static_cast<int>(i);
  }
  const Eigen::Array2i first = cell_at(pixel.array() - radius);
  const Eigen::Array2i last = cell_at(pixel.array() + radius);
  std::optional<int> best;
  float best_squared = radius * radius;
  for (int y = first.y(); y <= last.y(); ++y) {
    for (int x = first.x(); x <= last.x(); ++x) {
      for (int i = newest_in_cell_[y * size_.x() + x]; i >= 0; i = next_in_cell_[i]) {
        const float squared = (observations_[i].measurement.pixel - pixel).squaredNorm();
        if (squared > best_squared || observations_[i].landmark == LandmarkId::none) continue;
        best = i;
        best_squared = squared;
      }
    }
  }
  return best;
}

}  // namespace holdfast
