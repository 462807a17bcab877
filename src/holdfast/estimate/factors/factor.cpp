#include "holdfast/estimate/factors/factor.hpp"

#include <algorithm>
#include "holdfast/estimate/factors/dense.hpp"

namespace holdfast {

double Factor::squared_error(const Values& values) const {
  const Eigen::VectorXd residual = error(values, nullptr);
  return residual.dot(inner_product(information, residual).col(0));
}

double Factor::cost(const Values& values) const {
  const double squared = squared_error(values);
  return (std::isinf(squared_width) ? squared
                                    : squared_width * std::log1p(squared / squared_width)) /
         2;
}

Factor::NormalEquations Factor::linearize(const Values& values) const {
  Eigen::MatrixXd jacobian;
  const Eigen::VectorXd residual = error(values, &jacobian);
  const Eigen::MatrixXd weighted = inner_product(information, residual);
  const double weight = 1 / (1 + residual.dot(weighted.col(0)) / squared_width);
  return {weight * inner_product(inner_product(information, jacobian), jacobian),
          weight * inner_product(jacobian, weighted)};
}

// The Woodbury identity, which lets the information be singular.
void Factor::widen(const Eigen::MatrixXd& noise) {
  const Eigen::MatrixXd weighted = inner_product(information, noise);
  Eigen::MatrixXd inner = inner_product(weighted, noise);
  inner.diagonal().array() += 1;
  const Eigen::MatrixXd lost =
      inner_product(weighted.transpose(), solve_definite(inner, weighted.transpose()));
  information -= (lost + lost.transpose()) / 2;
}

void Factor::widen(const Values& values, Key key, const Eigen::MatrixXd& noise) {
  if (std::ranges::count(keys, key) == 0) return;
  Eigen::MatrixXd jacobian;
  error(values, &jacobian);
  widen(inner_product(jacobian.middleCols(column_of(key), key.size()).transpose(), noise));
}

int Factor::column_of(Key key) const {
  int column = 0;
  for (auto at = keys.begin(); at != keys.end() && *at != key; ++at) column += at->size();
  return column;
}

}  // namespace holdfast
