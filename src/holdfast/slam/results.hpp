#pragma once

#include <holdfast/results.hpp>

#include "holdfast/slam/estimator.hpp"

namespace holdfast {

/// The frames, points and events of a run whose map is final.
Results gather_results(Estimator& estimator);

/// Says so if the motion has left a guessed focal length undetermined.
void add_focal_notice(const Calibrator& calibrator, Results& results);

}  // namespace holdfast
