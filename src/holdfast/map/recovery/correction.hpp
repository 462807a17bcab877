#pragma once

#include "holdfast/map/recovery/fragment_graph.hpp"
#include "holdfast/map/recovery/revisit.hpp"

namespace holdfast {

/// What a revisit led to.
struct Correction {
  enum class Kind {
    refused,  ///< a look-alike, as odometry cannot have drifted that far; nothing changed
    linked,   ///< the two parts agreed already and now share landmarks
    loop_closed,
    fused,
  };
  Kind kind = Kind::refused;
  std::optional<Loop> taken_back;  ///< an earlier loop that this one has shown to be wrong
};

/// Makes the map agree with a revisit. Two fragments become one, under the older label; within a
/// fragment the error is spread round the loop. Then duplicates are merged and the keyframes on
/// both sides adjusted.
Correction correct(Map& map, const SensorModel& sensor, const Revisit& revisit,
                   const DriftThresholds& drift);

}  // namespace holdfast
