#pragma once

#include "holdfast/recovery/revisit.hpp"

namespace holdfast {

/// What a revisit led to.
enum class Correction {
  linked,  ///< the two parts agreed already and now share landmarks
  loop_closed,
  fused,
};

/// Makes the map agree with a revisit. Two fragments become one, under the older label; within a
/// fragment the error is spread round the loop. Then duplicates are merged and the keyframes on
/// both sides adjusted.
Correction correct(Map& map, const SensorModel& sensor, const Revisit& revisit);

}  // namespace holdfast
