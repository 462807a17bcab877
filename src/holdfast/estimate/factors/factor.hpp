#pragma once

#include <limits>
#include <memory>
#include <vector>
#include "holdfast/estimate/factors/variables.hpp"

namespace holdfast {

/// One measurement of a few variables: an error that is zero when they explain it, and its noise.
/// The solver, the smoother and marginalisation know nothing else about it.
class Factor {
 public:
  struct NormalEquations {
    Eigen::MatrixXd hessian;
    Eigen::VectorXd gradient;
  };

  virtual ~Factor() = default;

  /// Also gives the derivative by the variables' steps, if asked. Its columns follow `keys`.
  virtual Eigen::VectorXd error(const Values& values, Eigen::MatrixXd* jacobian) const = 0;
  /// Only a measurement that is expressed in the world's frame or unit need override this.
  virtual void move_world(const Similarity& /*new_from_old*/) {}

  /// In standard deviations, and without the robust loss.
  [[nodiscard]] double squared_error(const Values& values) const;
  [[nodiscard]] double cost(const Values& values) const;
  [[nodiscard]] NormalEquations linearize(const Values& values) const;
  /// The same for marginalisation, whose result is never linearised again.
  [[nodiscard]] virtual NormalEquations linearize_for_prior(const Values& values) const {
    return linearize(values);
  }

  /// Adds noise to the error: each column of `noise` is the effect of one standard deviation.
  void widen(const Eigen::MatrixXd& noise);
  /// The same for noise in the step of one variable, if the factor depends on it.
  void widen(const Values& values, Key key, const Eigen::MatrixXd& noise);

  /// The first column of a variable in the Jacobian, or the number of columns if it has none.
  [[nodiscard]] int column_of(Key key) const;

  std::vector<Key> keys;
  Eigen::MatrixXd information;  ///< of the error; it may be singular
  /// The squared error at which the factor counts half. Beyond, it fades out (the Cauchy loss).
  double squared_width = std::numeric_limits<double>::infinity();
};

using Factors = std::vector<std::shared_ptr<Factor>>;

}  // namespace holdfast
