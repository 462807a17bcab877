#include "holdfast/optimize/reduced_system.hpp"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

namespace holdfast {
namespace {

template <class Solver>
std::optional<Eigen::VectorXd> solution(const Solver& solver, const Eigen::VectorXd& right_side) {
  if (solver.info() != Eigen::Success) return std::nullopt;
  Eigen::VectorXd result = solver.solve(right_side);
  if (!result.allFinite()) return std::nullopt;
  return result;
}

}  // namespace

ReducedSystem::ReducedSystem(int cameras) : rows_(cameras) {}

void ReducedSystem::set_zero() {
  for (Matrix6d& values : blocks_) values.setZero();
}

std::optional<Eigen::VectorXd> ReducedSystem::solve(const Eigen::VectorXd& right_side) const {
  constexpr double kDenseAboveFill = 0.2;
  // The rows of the lower triangle are the columns of the upper one, which is what Eigen stores.
  const Eigen::Index size = right_side.size();
  Eigen::SparseMatrix<double> upper(size, size);
  upper.reserve(36 * std::ssize(blocks_));
  for (Eigen::Index row = 0; row < size; ++row) {
    upper.startVec(row);
    const std::vector<int>& indices = rows_[row / 6];
    for (Eigen::Index distance = std::ssize(indices) - 1; distance >= 0; --distance) {
      if (indices[distance] < 0) continue;
      const Eigen::Index first = 6 * (row / 6 - distance);
      for (Eigen::Index i = 0; i < 6 && first + i <= row; ++i) {
        upper.insertBack(first + i, row) = blocks_[indices[distance]](row % 6, i);
      }
    }
  }
  upper.finalize();
  if (2.0 * blocks_.size() > kDenseAboveFill * rows_.size() * rows_.size()) {
    Eigen::MatrixXd lower = upper.transpose();
    return solution(Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(lower), right_side);
  }
  return solution(Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper>(upper),
                  right_side);
}

}  // namespace holdfast
