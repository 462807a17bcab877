#pragma once

#include <array>
#include <span>

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// Six numbers, padded with zeros to the widest SIMD vector.
struct alignas(64) Column6 {
  std::array<double, 8> values{};

  auto vector() { return Eigen::Map<Twist, Eigen::Aligned16>(values.data()); }
  [[nodiscard]] auto vector() const {
    return Eigen::Map<const Twist, Eigen::Aligned16>(values.data());
  }
};

/// A 6x6 matrix of such columns.
struct Block6 {
  using View = Eigen::Map<Matrix6d, Eigen::Aligned16, Eigen::OuterStride<8>>;
  using ConstView = Eigen::Map<const Matrix6d, Eigen::Aligned16, Eigen::OuterStride<8>>;

  std::array<Column6, 6> columns;

  View matrix() { return View(reinterpret_cast<double*>(this)); }
  [[nodiscard]] ConstView matrix() const {
    return ConstView(reinterpret_cast<const double*>(this));
  }
};

/// Subtracts lefts[i] * right^T from each *targets[i].
void subtract_products(std::span<Block6* const> targets, const Block6* lefts, const Block6& right);

}  // namespace holdfast
