#pragma once

#include <functional>
#include <span>
#include "holdfast/estimate/factors/factor.hpp"

namespace holdfast {

/// A Gaussian belief about some variables: a first guess, a measured pose, or what marginalisation
/// has left of other factors.
class Prior : public Factor {
 public:
  /// The rows of `joint_information` follow the keys of `values`.
  Prior(Values values, Eigen::MatrixXd joint_information);
  /// For one variable, with the standard deviation of each number of its step.
  Prior(Key key, const Variable& mean, const Twist& sigmas);

  Eigen::VectorXd error(const Values& values, Eigen::MatrixXd* jacobian) const override;
  void move_world(const Similarity& new_from_old) override;

  /// The marginal covariance of one variable.
  [[nodiscard]] Eigen::MatrixXd covariance(Key key) const;
  /// The same belief about the variables of another state.
  [[nodiscard]] Prior at(int state) const;

  Values means;
};

/// What the factors say about the variables that are kept, once all their others are marginalised
/// out (the Schur complement). They are linearised at `values`, and must determine every variable.
Prior marginalise(std::span<const Factor* const> factors, const Values& values,
                  const std::function<bool(Key)>& is_kept);

}  // namespace holdfast
