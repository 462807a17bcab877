#pragma once

#include <map>
#include <optional>
#include <vector>

#include "holdfast/estimate/solver/block_products.hpp"

namespace holdfast {

/// The symmetric system over cameras that is left once points are eliminated. Only the 6x6 blocks
/// of cameras that share a point are stored.
class ReducedSystem {
 public:
  /// `further` blocks, such as the IMU's, follow those of the cameras. Each is tied to only a few
  /// others.
  explicit ReducedSystem(int cameras, int further = 0);

  /// A block of the lower triangle: column <= row. It is zero when first used. The reference is
  /// valid until another block is created.
  Block6& block(int row, int column) {
    const std::vector<int>& indices = rows_[row];
    const auto distance = static_cast<std::size_t>(row - column);
    if (distance >= indices.size() || indices[distance] < 0) return new_block(row, distance);
    return blocks_[indices[distance]];
  }

  /// As block(), but also for the rows of further blocks.
  Block6::View any_block(int row, int column);

  void set_zero();
  /// Frees its blocks.
  void clear() {
    *this = ReducedSystem(static_cast<int>(rows_.size()), static_cast<int>(further_rows_.size()));
  }
  void add(const ReducedSystem& other);

  /// By a sparse Cholesky factorisation in blocks. Empty if the matrix is not positive definite.
  [[nodiscard]] std::optional<Eigen::MatrixXd> solve(const Eigen::MatrixXd& right_sides) const;

 private:
  struct Entry {
    int row;
    int column;
    const Block6* block;
  };
  class Factor;

  Block6& new_block(int row, std::size_t distance);
  [[nodiscard]] std::vector<Entry> entries() const;

  std::vector<std::vector<int>> rows_;  // indices into blocks_, by distance from the diagonal
  std::vector<std::map<int, int>> further_rows_;  // indices into blocks_, by column
  std::vector<Block6> blocks_;
};

}  // namespace holdfast
