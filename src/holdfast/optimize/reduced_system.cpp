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
  const auto for_each_block = [&](const auto& use) {
    for (Eigen::Index row = 0; row < std::ssize(rows_); ++row) {
      for (Eigen::Index distance = 0; distance < std::ssize(rows_[row]); ++distance) {
        const int index = rows_[row][distance];
        if (index >= 0) use(6 * row, 6 * (row - distance), blocks_[index]);
      }
    }
  };
  const Eigen::Index size = right_side.size();
  if (2.0 * blocks_.size() > kDenseAboveFill * rows_.size() * rows_.size()) {
    Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(size, size);
    for_each_block([&](Eigen::Index row, Eigen::Index column, const Matrix6d& values) {
      dense.block<6, 6>(row, column) = values;
    });
    return solution(Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(dense), right_side);
  }
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(36 * blocks_.size());
  for_each_block([&](Eigen::Index row, Eigen::Index column, const Matrix6d& values) {
    for (int i = 0; i < 36; ++i) entries.emplace_back(row + i % 6, column + i / 6, values(i));
  });
  Eigen::SparseMatrix<double> sparse(size, size);
  sparse.setFromTriplets(entries.begin(), entries.end());
  return solution(Eigen::SimplicialLLT<Eigen::SparseMatrix<double>>(sparse), right_side);
}

}  // namespace holdfast
