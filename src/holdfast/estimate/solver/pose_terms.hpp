#pragma once

#include <span>
#include <vector>

#include "holdfast/estimate/solver/batch.hpp"
#include "holdfast/estimate/solver/match.hpp"

namespace holdfast {

/// The normal equations of one pose. A row exposed `delay` late sees the pose moved by
/// delay * velocity, so the velocity's terms are the pose's times powers of the delay.
struct PoseTerms {
  std::array<Matrix6d, 3> hessians;  ///< weighted by the delay to the power of 0, 1 and 2
  std::array<Twist, 2> gradients;    ///< weighted by the delay to the power of 0 and 1
  double mean_inverse_depth;
};

/// Matches, laid out so that a pose can be evaluated against many at once with SIMD. Each is
/// weighted as by Match::widened().
class MatchBatches {
 public:
  struct Matches {
    PointBatch position;
    PointBatch spread;
    MeasurementBatch seen;
    Batch<1> is_used;
  };

  explicit MatchBatches(std::span<const Match> matches);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::span<const Matches> batches() const { return batches_; }

  /// Under a robust loss of this width. The velocity's terms are zero unless asked for.
  [[nodiscard]] PoseTerms terms(const MotionState& state, const SensorError& sensor, double width,
                                bool with_velocity) const;
  /// The sum of robust_cost().
  [[nodiscard]] double cost(const MotionState& state, const SensorError& sensor) const;
  /// Measurement::squared_error() of each, not widened.
  [[nodiscard]] std::vector<double> squared_errors(const MotionState& state,
                                                   const SensorError& sensor) const;
  /// Each match's own part of gradients[0], at the usual width.
  [[nodiscard]] std::vector<Twist> gradients(const MotionState& state,
                                             const SensorError& sensor) const;

 private:
  int size_;
  std::vector<Matches> batches_;
};

}  // namespace holdfast
