#include "holdfast/estimate/factors/dense.hpp"

#include <Eigen/Cholesky>

namespace holdfast {

Eigen::MatrixXd inner_product(const Eigen::MatrixXd& first, const Eigen::MatrixXd& second) {
  Eigen::MatrixXd product = Eigen::MatrixXd::Zero(first.cols(), second.cols());
  const Eigen::MatrixXd columns = first.transpose();
  for (Eigen::Index j = 0; j < second.cols(); ++j) {
    for (Eigen::Index k = 0; k < second.rows(); ++k) {
      if (const double weight = second(k, j); weight != 0)
        product.col(j) += weight * columns.col(k);  // Jacobians are sparse
    }
  }
  return product;
}

Eigen::MatrixXd solve_definite(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& right_sides) {
  return Eigen::LLT<Eigen::MatrixXd>(matrix).solve(right_sides);
}

}  // namespace holdfast
