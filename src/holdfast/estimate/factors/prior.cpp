#include "holdfast/estimate/factors/prior.hpp"

#include <utility>
#include "holdfast/estimate/factors/dense.hpp"

namespace holdfast {

Prior::Prior(Values values, Eigen::MatrixXd joint_information) : means(std::move(values)) {
  for (const auto& [key, mean] : means) keys.push_back(key);
  information = std::move(joint_information);
}

Prior::Prior(Key key, const Variable& mean, const Twist& sigmas)
    : Prior({{key, mean}}, sigmas.head(key.size()).cwiseAbs2().cwiseInverse().asDiagonal()) {}

Eigen::VectorXd Prior::error(const Values& values, Eigen::MatrixXd* jacobian) const {
  Eigen::VectorXd residual(information.rows());
  if (jacobian != nullptr) jacobian->setZero(residual.size(), residual.size());
  int row = 0;
  for (const auto& [key, mean] : means) {
    const int size = key.size();
    Matrix6d slope;
    residual.segment(row, size) = difference(key, values.at(key), mean, &slope).head(size);
    if (jacobian != nullptr)
      jacobian->block(row, row, size, size) = slope.topLeftCorner(size, size);
    row += size;
  }
  return residual;
}

void Prior::move_world(const Similarity& new_from_old) {
  Eigen::MatrixXd old_steps = Eigen::MatrixXd::Zero(information.rows(), information.rows());
  for (auto& [key, mean] : means) {
    const Matrix6d own = holdfast::move_world(key, new_from_old, mean);
    old_steps.block(column_of(key), column_of(key), key.size(), key.size()) =
        own.topLeftCorner(key.size(), key.size());
  }
  information = inner_product(inner_product(information, old_steps), old_steps);
}

Eigen::MatrixXd Prior::covariance(Key key) const {
  Eigen::MatrixXd units = Eigen::MatrixXd::Zero(information.rows(), key.size());
  units.middleRows(column_of(key), key.size()).setIdentity();
  return solve_definite(information, units).middleRows(column_of(key), key.size());
}

Prior Prior::at(int state) const {
  Values renamed;
  for (const auto& [key, mean] : means) renamed.emplace(key.at(state), mean);
  return {std::move(renamed), information};
}

Prior marginalise(std::span<const Factor* const> factors, const Values& values,
                  const std::function<bool(Key)>& is_kept) {
  // The kept variables come first in the joint system.
  std::map<Key, int> rows;
  for (const Factor* factor : factors) {
    for (const Key key : factor->keys) rows[key] = 0;
  }
  Values means;
  int kept = 0;
  for (auto& [key, row] : rows) {
    if (!is_kept(key)) continue;
    row = std::exchange(kept, kept + key.size());
    means.emplace(key, values.at(key));
  }
  int size = kept;
  for (auto& [key, row] : rows) {
    if (!is_kept(key)) row = std::exchange(size, size + key.size());
  }

  Eigen::MatrixXd hessian = Eigen::MatrixXd::Zero(size, size);
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(size);
  for (const Factor* factor : factors) {
    std::vector<int> places;
    for (const Key key : factor->keys) {
      for (int i = 0, first = rows[key]; i < key.size(); ++i) places.push_back(first + i);
    }
    const Factor::NormalEquations own = factor->linearize_for_prior(values);
    for (int j = 0; j < std::ssize(places); ++j) {
      gradient[places[j]] += own.gradient[j];
      for (int i = 0; i < std::ssize(places); ++i)
        hessian(places[i], places[j]) += own.hessian(i, j);
    }
  }

  Eigen::MatrixXd information = hessian.topLeftCorner(kept, kept);
  if (const int gone = size - kept; gone > 0) {
    const Eigen::MatrixXd mixed = hessian.bottomLeftCorner(gone, kept);
    const Eigen::MatrixXd through = solve_definite(hessian.bottomRightCorner(gone, gone), mixed);
    information -= inner_product(through, mixed);
    gradient.head(kept) -= inner_product(through, gradient.tail(gone));
  }
  const Eigen::VectorXd steps = -solve_definite(information, gradient.head(kept));
  for (auto& [key, mean] : means)
    add_step(key, Variable::of(steps.segment(rows[key], key.size())).numbers, mean);
  return {std::move(means), (information + information.transpose()) / 2};
}

}  // namespace holdfast
