#pragma once

#include <Eigen/Core>
#include <map>
#include <vector>

namespace holdfast {

/// Finds the points around a place, in time that grows only with how many there are. A hashed grid
/// is made for each power of two that the radii call for.
class PointGrid {
 public:
  explicit PointGrid(std::vector<Eigen::Vector3d> points) : points_(std::move(points)) {}

  /// The indices of the points closer than `radius`, in ascending order.
  [[nodiscard]] std::vector<int> within(const Eigen::Vector3d& centre, double radius);

 private:
  // A list of points for each bucket, which ends with -1.
  struct Level {
    std::vector<int> first;
    std::vector<int> next;
  };

  [[nodiscard]] std::size_t bucket_of(const Eigen::Vector3d& cell) const;
  const Level& level_for(double side);

  std::vector<Eigen::Vector3d> points_;
  std::map<double, Level> levels_;  // by the side of a cell
};

}  // namespace holdfast
