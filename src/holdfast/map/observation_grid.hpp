#pragma once

#include <optional>
#include <vector>

#include "holdfast/map/keyframe.hpp"

namespace holdfast {

/// Finds a keyframe's observations by pixel. It follows the keyframe as observations come and go.
class ObservationGrid {
 public:
  ObservationGrid(const Keyframe& keyframe, int width, int height);

  /// The index of the nearest live observation within `radius` pixels.
  [[nodiscard]] std::optional<int> nearest(const Eigen::Vector2f& pixel, float radius);

 private:
  const Keyframe& keyframe_;
  Eigen::Array2i size_;
  std::vector<int> newest_in_cell_;
  std::vector<int> next_in_cell_;
};

}  // namespace holdfast
