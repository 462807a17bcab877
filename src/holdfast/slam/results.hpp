#pragma once

#include <holdfast/results.hpp>

#include "holdfast/slam/backend.hpp"

namespace holdfast {

/// The frames, points and events of a run so far. The map must be no older than the log.
Results gather_results(FrameLog::Contents log, MapContents map, MainFragment rule);

}  // namespace holdfast
