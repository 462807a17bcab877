#pragma once

#include <deque>
#include "holdfast/estimate/factors/prior.hpp"

namespace holdfast {

/// A chain of states with their factors, and a prior for all that has left it.
class Window {
 public:
  /// Begins with one state, number 0, whose variables and the constants are all in `prior`.
  explicit Window(Prior prior) : values(prior.means), prior_(std::move(prior)), factors_(1) {}

  [[nodiscard]] int first() const { return first_; }
  [[nodiscard]] int last() const { return first_ + static_cast<int>(factors_.size()) - 1; }

  /// Adds the state last() + 1. Its variables are added to `values` by the caller.
  void add_state() { factors_.emplace_back(); }
  /// Adds a factor on a state, the one before it and the constants.
  void add(int state, std::shared_ptr<Factor> factor) {
    factors_.at(state - first_).push_back(std::move(factor));
  }

  void solve(int max_iterations);
  /// The sum over all factors, in squared standard deviations.
  [[nodiscard]] double squared_error() const;

  /// Marginalises the first state into the prior, which it returns. Needs two states.
  Prior& slide();
  /// What all factors say about the last state and the constants.
  [[nodiscard]] Prior last_belief() const;

  void move_world(const Similarity& new_from_old);

  Values values;

 private:
  // `belief` is about the state before, and all factors before those of `state` are in it.
  [[nodiscard]] Prior advanced(const Prior& belief, int state) const;

  Prior prior_;
  int first_ = 0;
  std::deque<Factors> factors_;  // of each state
};

}  // namespace holdfast
