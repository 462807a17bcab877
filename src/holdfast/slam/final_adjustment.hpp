#pragma once

#include "holdfast/slam/estimator.hpp"

namespace holdfast {

/// Adjusts every fragment globally, the main one together with the sensor's errors, and then
/// measures each frame's pose again against the result.
void adjust_finally(Estimator& estimator, int max_iterations);

}  // namespace holdfast
