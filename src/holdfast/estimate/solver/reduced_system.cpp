#include "holdfast/estimate/solver/reduced_system.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

#include "holdfast/estimate/solver/cholesky.hpp"

namespace holdfast {

// The lower triangular L with L L^T = the system, in an order of blocks that keeps it sparse.
class ReducedSystem::Factor {
 public:
  Factor(int size, const std::vector<Entry>& entries) : place_(size), columns_(size) {
    choose_order(entries);
    lay_out(entries);
    for (int j = 0; j < size; ++j) eliminate(j);
  }

  [[nodiscard]] Eigen::VectorXd solve(const Eigen::VectorXd& right_side) const {
    std::vector<Twist> x(place_.size());
    for (int i = 0; i < std::ssize(x); ++i) x[place_[i]] = right_side.segment<6>(6L * i);
    for (std::size_t j = 0; j < x.size(); ++j) {
      const auto& [rows, blocks] = columns_[j];
      x[j] = blocks[0].matrix() * x[j];
      for (std::size_t k = 1; k < rows.size(); ++k)
        x[rows[k]].noalias() -= blocks[k].matrix() * x[j];
    }
    for (std::size_t j = x.size(); j-- > 0;) {
      const auto& [rows, blocks] = columns_[j];
      for (std::size_t k = 1; k < rows.size(); ++k)
        x[j].noalias() -= blocks[k].matrix().transpose() * x[rows[k]];
      x[j] = blocks[0].matrix().transpose() * x[j];
    }
    Eigen::VectorXd result(right_side.size());
    for (int i = 0; i < std::ssize(x); ++i) result.segment<6>(6L * i) = x[place_[i]];
    return result;
  }

 private:
  // The first block is the diagonal one. After elimination it holds the inverse of L's diagonal
  // block.
  struct Column {
    std::vector<int> rows;
    std::vector<Block6> blocks;
  };

  // Approximate minimum degree (Amestoy, Davis and Duff, 1996).
  void choose_order(const std::vector<Entry>& entries) {
    const auto size = static_cast<int>(place_.size());
    if (size == 0) return;
    std::vector<Eigen::Triplet<float>> ties;
    ties.reserve(entries.size());
    for (const Entry& entry : entries) ties.emplace_back(entry.row, entry.column, 1);
    Eigen::SparseMatrix<float> pattern(size, size);
    pattern.setFromTriplets(ties.begin(), ties.end());
    Eigen::AMDOrdering<int>::PermutationType order;
    Eigen::AMDOrdering<int>()(pattern, order);
    for (int i = 0; i < size; ++i) place_[order.indices()[i]] = i;
  }

  // Symbolic factorisation: a column's rows fill in the column of its first row below the diagonal.
  void lay_out(const std::vector<Entry>& entries) {
    for (const Entry& entry : entries) {
      const auto [column, row] = std::minmax(place_[entry.row], place_[entry.column]);
      columns_[column].rows.push_back(row);
    }
    for (int j = 0; j < std::ssize(columns_); ++j) {
      auto& [rows, blocks] = columns_[j];
      rows.push_back(j);
      std::ranges::sort(rows);
      rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
      blocks.resize(rows.size());
      if (rows.size() < 2) continue;
      std::vector<int>& next = columns_[rows[1]].rows;
      next.insert(next.end(), rows.begin() + 2, rows.end());
    }
    for (const Entry& entry : entries) {
      const auto [column, row] = std::minmax(place_[entry.row], place_[entry.column]);
      auto& [rows, blocks] = columns_[column];
      Block6& block = blocks[std::ranges::lower_bound(rows, row) - rows.begin()];
      block = *entry.block;
      if (row != place_[entry.row]) block.matrix().transposeInPlace();
    }
  }

  void eliminate(int j) {
    auto& [rows, blocks] = columns_[j];
    blocks[0].matrix() = inverse_cholesky_factor(blocks[0].matrix());
    for (std::size_t k = 1; k < rows.size(); ++k)
      blocks[k].matrix() = blocks[k].matrix() * blocks[0].matrix().transpose();
    std::vector<Block6*> targets;
    for (std::size_t k = 1; k < rows.size(); ++k) {
      Column& later = columns_[rows[k]];
      targets.clear();
      for (std::size_t i = k, at = 0; i < rows.size(); ++i) {
        while (later.rows[at] != rows[i]) ++at;
        targets.push_back(&later.blocks[at]);
      }
      subtract_products(targets, &blocks[k], blocks[k]);
    }
  }

  std::vector<int> place_;  // the position in the factor of each of the system's blocks
  std::vector<Column> columns_;
};

ReducedSystem::ReducedSystem(int cameras, int further) : rows_(cameras), further_rows_(further) {}

Block6& ReducedSystem::new_block(int row, std::size_t distance) {
  std::vector<int>& indices = rows_[row];
  if (distance >= indices.size()) indices.resize(distance + 1, -1);
  constexpr std::size_t kWindowBlocks = 32;  // spares a sliding window's system any regrowth
  blocks_.reserve(kWindowBlocks);
  indices[distance] = static_cast<int>(blocks_.size());
  return blocks_.emplace_back();
}

Block6::View ReducedSystem::any_block(int row, int column) {
  if (row < std::ssize(rows_)) return block(row, column).matrix();
  const auto [entry, is_new] =
      further_rows_[row - rows_.size()].try_emplace(column, static_cast<int>(blocks_.size()));
  if (is_new) blocks_.emplace_back();
  return blocks_[entry->second].matrix();
}

void ReducedSystem::set_zero() { std::ranges::fill(blocks_, Block6()); }

void ReducedSystem::add(const ReducedSystem& other) {
  for (const auto& [row, column, block] : other.entries())
    any_block(row, column) += block->matrix();
}

std::vector<ReducedSystem::Entry> ReducedSystem::entries() const {
  std::vector<Entry> all;
  all.reserve(blocks_.size());
  int row = 0;
  for (const std::vector<int>& indices : rows_) {
    for (int distance = 0; distance < std::ssize(indices); ++distance) {
      if (indices[distance] >= 0) all.push_back({row, row - distance, &blocks_[indices[distance]]});
    }
    ++row;
  }
  for (const std::map<int, int>& indices : further_rows_) {
    for (const auto& [column, index] : indices) all.push_back({row, column, &blocks_[index]});
    ++row;
  }
  return all;
}

std::optional<Eigen::MatrixXd> ReducedSystem::solve(const Eigen::MatrixXd& right_sides) const {
  const Factor factor(static_cast<int>(rows_.size() + further_rows_.size()), entries());
  Eigen::MatrixXd result(right_sides.rows(), right_sides.cols());
  for (Eigen::Index i = 0; i < result.cols(); ++i) result.col(i) = factor.solve(right_sides.col(i));
  if (!result.allFinite()) return std::nullopt;
  return result;
}

}  // namespace holdfast
