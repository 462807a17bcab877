#pragma once

#include <holdfast/camera.hpp>
#include <vector>

namespace holdfast::segmentation {

/// Tables from cells to rays and back, so that any lens costs the same as an ideal one.
/// Cells are numbered row by row.
class CellRays {
 public:
  static constexpr int kOutside = -1;

  explicit CellRays(const Camera& camera);

  /// The point at `depth` on a cell's ray. NaN where the lens has no ray.
  [[nodiscard]] Eigen::Vector3f point(int cell, float depth) const {
    return {x_[cell] * depth, y_[cell] * depth, depth};
  }

  /// The cell in which a point appears, or kOutside.
  [[nodiscard]] int cell(const Eigen::Vector3f& point) const;

  /// Where the points of a depth image appear to another camera.
  struct Projection {
    Eigen::ArrayXi cells;  ///< kOutside if out of sight or without depth
    Eigen::ArrayXf depths;
  };
  void project(const float* depth, const Eigen::Isometry3f& other_from_camera,
               Projection& projection) const;

 private:
  [[nodiscard]] int entry_at(float column, float row, float depth) const;

  Eigen::ArrayXf x_;  ///< of each cell's ray at z = 1
  Eigen::ArrayXf y_;
  Eigen::Matrix3f table_from_ray_;
  Eigen::Array2i table_size_;
  std::vector<int> table_;  ///< an ideal pinhole image of cell numbers
};

}  // namespace holdfast::segmentation
