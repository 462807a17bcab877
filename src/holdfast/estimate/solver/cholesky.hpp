#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// The inverse of the lower triangular L with L L^T = matrix, from the lower half of the matrix.
/// It is not finite unless that is positive definite. Eigen's takes several times as long at 6x6.
inline Matrix6d inverse_cholesky_factor(const Matrix6d& matrix) {
  Matrix6d factor = Matrix6d::Zero();
  Matrix6d inverse = Matrix6d::Zero();
#pragma GCC unroll 6
  for (int row = 0; row < 6; ++row) {
#pragma GCC unroll 6
    for (int column = 0; column <= row; ++column) {
      double rest = matrix(row, column);
      for (int k = 0; k < column; ++k) rest -= factor(row, k) * factor(column, k);
      if (column < row) factor(row, column) = rest * inverse(column, column);
      if (column == row) inverse(row, row) = 1 / std::sqrt(rest);
    }
#pragma GCC unroll 6
    for (int column = 0; column < row; ++column) {
      double sum = 0;
      for (int k = column; k < row; ++k) sum += factor(row, k) * inverse(k, column);
      inverse(row, column) = -sum * inverse(row, row);
    }
  }
  return inverse;
}

/// The inverse of a positive definite matrix.
inline Matrix6d inverse_of_definite(const Matrix6d& matrix) {
  const Matrix6d half = inverse_cholesky_factor(matrix);
  return half.transpose() * half;
}

}  // namespace holdfast
