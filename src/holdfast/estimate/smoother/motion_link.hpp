#pragma once

#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/estimate/factors/interval.hpp"
#include "holdfast/estimate/factors/prior.hpp"
#include "holdfast/estimate/solver/ids.hpp"

namespace holdfast {

/// What the sensors other than the cameras measured from one keyframe to the next.
struct MotionLink {
  KeyframeId from = KeyframeId::none;
  Intervals intervals;
  /// What was known about those sensors' errors at `from`, as state 0. It stands for all earlier
  /// measurements in an adjustment that leaves them out.
  std::vector<Prior> priors;

  /// This link and the next as one, for when the keyframe between them is removed.
  [[nodiscard]] MotionLink joined(const MotionLink& next) const {
    MotionLink both{from, {}, priors};
    for (const auto& [sensor, interval] : intervals) {
      const auto later = next.intervals.find(sensor);
      if (later == next.intervals.end()) continue;
      if (auto whole = interval->joined(*later->second)) both.intervals[sensor] = std::move(whole);
    }
    return both;
  }
};

}  // namespace holdfast
