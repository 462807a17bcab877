#pragma once

#include <Eigen/Core>

namespace holdfast {

// Algebra on small matrices of any size. Eigen compiles each kind of expression anew, which takes
// seconds, so the factors all go through these.

/// first^T * second.
Eigen::MatrixXd inner_product(const Eigen::MatrixXd& first, const Eigen::MatrixXd& second);

/// matrix^-1 * right_sides, for a positive definite matrix.
Eigen::MatrixXd solve_definite(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& right_sides);

}  // namespace holdfast
