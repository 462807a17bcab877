#pragma once

#include <gtest/gtest.h>

#include "holdfast/estimate/factors/factor.hpp"

namespace holdfast::testing {

/// Holds each column of a factor's Jacobian against central differences.
inline void expect_numeric_jacobian(const Factor& factor, const Values& values) {
  constexpr double kStep = 1e-6;
  Eigen::MatrixXd jacobian;
  factor.error(values, &jacobian);
  for (const Key key : factor.keys) {
    for (int i = 0; i < key.size(); ++i) {
      const auto error_at = [&](double step) {
        Values stepped = values;
        add_step(key, step * Twist::Unit(i), stepped.at(key));
        return factor.error(stepped, nullptr);
      };
      const int column = factor.column_of(key) + i;
      const Eigen::VectorXd numeric = (error_at(kStep) - error_at(-kStep)) / (2 * kStep);
      EXPECT_LT((numeric - jacobian.col(column)).norm(), 1e-4 * (1 + numeric.norm()))
          << "column " << column;
    }
  }
}

}  // namespace holdfast::testing
