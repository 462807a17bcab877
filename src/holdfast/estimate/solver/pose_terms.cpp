#include "holdfast/estimate/solver/pose_terms.hpp"

#include "holdfast/estimate/solver/block_products.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/estimate/solver/pose_terms.cpp"
#include <hwy/foreach_target.h>  // includes this file again for each instruction set
#include <hwy/highway.h>

#include "holdfast/estimate/solver/reprojection-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace {

// Some slots of a batch, as a camera in this state sees them.
struct Seen {
  HWY_INLINE Seen(const MatchBatches::Matches& batch, int slot, const MotionState& state,
                  const SensorError& sensor)
      : pose{column(state, 0), column(state, 1), column(state, 2), column(state, 3)},
        point(pose * load4(batch.position, slot)),
        measurement(load(batch.seen, slot)),
        is_used(load(batch.is_used, 0, slot)),
        displaced(point) {  // on ARM, GCC cannot inline the default constructor
    const Twist& v = state.velocity;
    const Displacement errors(sensor, all(1), point, measurement,
                              {all3(v[0], v[1], v[2]), all3(v[3], v[4], v[5])},
                              sensor.has_lens_error());
    displaced = errors.displaced();
    delay = errors.delay();
  }

  static HWY_INLINE Real3 column(const MotionState& state, int i) {
    const Pose& m = state.camera_from_world;
    return all3(m(0, i), m(1, i), m(2, i));
  }

  // As Match::widened().
  HWY_INLINE void widen(const MatchBatches::Matches& batch, int slot) {
    Real3(&rows)[2] = measurement.whitening;
    const Real along = dot(measurement.bearing, point.xyz);
    const Real3 spread = hn::IfThenElseZero(hn::Gt(along, all(0)), all(1) / along) *
                         (pose * load4(batch.spread, slot)).xyz;
    const Real first = dot(rows[0], spread);
    const Real second = dot(rows[1], spread);
    const Real root = hn::Sqrt(all(1) + first * first + second * second);
    const Real3 mixed = (all(1) / (root * (root + all(1)))) * (first * rows[0] + second * rows[1]);
    rows[0] = rows[0] - first * mixed;
    rows[1] = rows[1] - second * mixed;
  }

  // For each residual: its six derivatives, and then its error.
  HWY_INLINE void linearize(double width, Real (&rows)[3][7]) const {
    const RealErrors errors(measurement, displaced);
    HWY_UNROLL(3)
    for (int i = 0; i < 3; ++i) {
      const RealResidual one = residual(i, errors, measurement, displaced, width);
      const auto [shift, turn] = by_twist(one.gradient, point);
      const Real row[7]{shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, one.error};
      std::copy_n(row, 7, rows[i]);
    }
  }

  RealPose pose;
  Real4 point;
  RealMeasurement measurement;
  Real is_used;
  Real4 displaced;
  Real delay;
};

HWY_INLINE Real product(const Real (&rows)[3][7], int a, int b) {
  return rows[0][a] * rows[0][b] + rows[1][a] * rows[1][b] + rows[2][a] * rows[2][b];
}

}  // namespace

PoseTerms pose_terms(const MatchBatches& matches, const MotionState& state,
                     const SensorError& sensor, double width, bool with_velocity) {
  Real sums[3][6][7];
  std::fill_n(&sums[0][0][0], 3 * 6 * 7, all(0));
  Real inverse_depths = all(0);
  for (const MatchBatches::Matches& batch : matches.batches()) {
    for (int slot = 0; slot < kBatchSize; slot += kLanes) {
      Seen seen(batch, slot, state, sensor);
      seen.widen(batch, slot);
      Real rows[3][7];
      seen.linearize(width, rows);
      HWY_UNROLL(6)
      for (int a = 0; a < 6; ++a) {
        HWY_UNROLL(7)
        for (int b = a; b < 7; ++b) {
          const Real term = product(rows, a, b);
          sums[0][a][b] = sums[0][a][b] + term;
          if (!with_velocity) continue;
          sums[1][a][b] = sums[1][a][b] + seen.delay * term;
          sums[2][a][b] = sums[2][a][b] + seen.delay * seen.delay * term;
        }
      }
      inverse_depths = inverse_depths +
                       seen.is_used * seen.point.w / hn::Sqrt(dot(seen.point.xyz, seen.point.xyz));
    }
  }
  PoseTerms terms{.mean_inverse_depth = sum_of(inverse_depths) / std::max(matches.size(), 1)};
  for (int power = 0; power < 3; ++power) {
    for (int a = 0; a < 6; ++a) {
      for (int b = a; b < 6; ++b)
        terms.hessians[power](a, b) = terms.hessians[power](b, a) = sum_of(sums[power][a][b]);
      if (power < 2) terms.gradients[power][a] = sum_of(sums[power][a][6]);
    }
  }
  return terms;
}

double pose_cost(const MatchBatches& matches, const MotionState& state, const SensorError& sensor) {
  double cost = 0;
  Batch<1> growths;
  for (const MatchBatches::Matches& batch : matches.batches()) {
    for (int slot = 0; slot < kBatchSize; slot += kLanes) {
      Seen seen(batch, slot, state, sensor);
      seen.widen(batch, slot);
      const Real growth = RealErrors(seen.measurement, seen.displaced).growth();
      store(hn::IfThenElse(hn::Gt(seen.is_used, all(0)), growth, all(1)), growths, 0, slot);
    }
    cost += cost_of(growths);
  }
  return cost;
}

// `result` has room for whole batches.
void pose_errors(const MatchBatches& matches, const MotionState& state, const SensorError& sensor,
                 double* result) {
  for (const MatchBatches::Matches& batch : matches.batches()) {
    for (int slot = 0; slot < kBatchSize; slot += kLanes, result += kLanes) {
      const Seen seen(batch, slot, state, sensor);
      const RealErrors errors(seen.measurement, seen.displaced);
      hn::StoreU(hn::IfThenElse(hn::Gt(errors.along, all(0)), errors.squared_bearing(),
                                all(std::numeric_limits<double>::infinity())),
                 Reals(), result);
    }
  }
}

// `result` has room for whole batches.
void pose_gradients(const MatchBatches& matches, const MotionState& state,
                    const SensorError& sensor, Twist* result) {
  Batch<6> gradients;
  for (const MatchBatches::Matches& batch : matches.batches()) {
    for (int slot = 0; slot < kBatchSize; slot += kLanes) {
      Seen seen(batch, slot, state, sensor);
      seen.widen(batch, slot);
      Real rows[3][7];
      seen.linearize(kRobustWidth, rows);
      for (int a = 0; a < 6; ++a) store(product(rows, a, 6), gradients, a, slot);
    }
    for (int slot = 0; slot < kBatchSize; ++slot, ++result) {
      for (int a = 0; a < 6; ++a) (*result)[a] = gradients.numbers[a][slot];
    }
  }
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {

HWY_EXPORT(pose_terms);
HWY_EXPORT(pose_cost);
HWY_EXPORT(pose_errors);
HWY_EXPORT(pose_gradients);

// A slot that is left over repeats the last match's point, with no weight.
MatchBatches::MatchBatches(std::span<const Match> matches)
    : size_(static_cast<int>(matches.size())), batches_((size_ + kBatchSize - 1) / kBatchSize) {
  for (int i = 0; i < std::ssize(batches_) * kBatchSize; ++i) {
    Matches& batch = batches_[i / kBatchSize];
    const int slot = i % kBatchSize;
    batch.position.set(slot, matches[std::min(i, size_ - 1)].position);
    if (i >= size_) continue;
    batch.spread.set(slot, matches[i].spread);
    batch.seen.set(slot, matches[i].measurement);
    batch.is_used.numbers[0][slot] = 1;
  }
}

PoseTerms MatchBatches::terms(const MotionState& state, const SensorError& sensor, double width,
                              bool with_velocity) const {
  return HWY_DYNAMIC_DISPATCH(pose_terms)(*this, state, sensor, width, with_velocity);
}

double MatchBatches::cost(const MotionState& state, const SensorError& sensor) const {
  return HWY_DYNAMIC_DISPATCH(pose_cost)(*this, state, sensor);
}

std::vector<double> MatchBatches::squared_errors(const MotionState& state,
                                                 const SensorError& sensor) const {
  std::vector<double> result(batches_.size() * kBatchSize);
  HWY_DYNAMIC_DISPATCH(pose_errors)(*this, state, sensor, result.data());
  result.resize(size_);
  return result;
}

std::vector<Twist> MatchBatches::gradients(const MotionState& state,
                                           const SensorError& sensor) const {
  std::vector<Twist> result(batches_.size() * kBatchSize);
  HWY_DYNAMIC_DISPATCH(pose_gradients)(*this, state, sensor, result.data());
  result.resize(size_);
  return result;
}

}  // namespace holdfast
#endif
