#pragma once

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// A finding if a single camera had a scale, and no landmark carried it to the parent of `newest`.
std::optional<Finding> diagnose_lost_scale(const Map& map, KeyframeId newest);

}  // namespace holdfast
