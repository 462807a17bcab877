#pragma once

#include <optional>
#include <vector>

#include "holdfast/map/core/keyframe.hpp"

namespace holdfast {

/// Finds observations by pixel. It stays valid as they are appended or lose their landmarks.
class ObservationGrid {
 public:
  ObservationGrid(const std::vector<Observation>& observations, int width, int height);

  /// The index of the nearest live observation within `radius` pixels.
  [[nodiscard]] std::optional<int> nearest(const Eigen::Vector2f& pixel, float radius);

 private:
  const std::vector<Observation>& observations_;
  Eigen::Array2i size_;
  std::vector<int> newest_in_cell_;
  std::vector<int> next_in_cell_;
};

}  // namespace holdfast
