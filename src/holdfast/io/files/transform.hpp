#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <span>

namespace holdfast {

/// The transform whose 3x4 or 4x4 matrix is given row by row, with the rounding of its rotation
/// removed. Empty if the numbers are not a rigid transform.
[[nodiscard]] inline std::optional<Eigen::Isometry3d> rigid_transform(
    std::span<const double> rows) {
  constexpr double kMaxRoundingError = 0.05;
  if (rows.size() != 12 && (rows.size() != 16 || rows[15] != 1)) return std::nullopt;
  const Eigen::Map<const Eigen::Matrix<double, 3, 4, Eigen::RowMajor>> matrix(rows.data());
  const Eigen::Matrix3d rotation = matrix.leftCols<3>();
  const double error = (rotation.transpose() * rotation - Eigen::Matrix3d::Identity()).norm();
  if (!(error < kMaxRoundingError) || rotation.determinant() < 0) return std::nullopt;
  return Eigen::Translation3d(matrix.col(3)) * Eigen::Quaterniond(rotation).normalized();
}

}  // namespace holdfast
