#pragma once

#include <optional>
#include "holdfast/estimate/factors/factor.hpp"

namespace holdfast {

/// What one sensor measured between two moments. It is not tied to any state's number, so the same
/// interval serves the smoother and every adjustment of the map.
class Interval {
 public:
  virtual ~Interval() = default;

  [[nodiscard]] virtual Factors factors(int from, int to) const = 0;
  /// Adds those variables of `to` that are missing, as the measurement predicts them.
  virtual void predict(int from, int to, Values& values) const = 0;
  /// Adds the sensor's own variables that either state lacks, to suit the two poses.
  virtual void interpolate(int from, int to, Values& values) const = 0;
  /// This and the same sensor's next interval as one. Null if that is too long to be of use.
  [[nodiscard]] virtual std::shared_ptr<const Interval> joined(const Interval& next) const = 0;

  /// The body's velocity at the end, as in MotionState, if the sensor measures it.
  [[nodiscard]] virtual std::optional<Twist> velocity(int to, const Values& values) const = 0;
  /// How well this motion tests the sensor. It is proven once these add up to 1.
  [[nodiscard]] virtual double evidence(int from, int to, const Values& values) const = 0;
};

using Intervals = std::map<SensorId, std::shared_ptr<const Interval>>;

}  // namespace holdfast
