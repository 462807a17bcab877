#pragma once

#include <holdfast/results.hpp>

#include "holdfast/slam/estimator.hpp"

namespace holdfast {

/// The frames, points and events of a run whose map is final.
Results gather_results(Estimator& estimator);

}  // namespace holdfast
