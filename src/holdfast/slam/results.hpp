#pragma once

#include <holdfast/results.hpp>

#include "holdfast/scene/dense/view_store.hpp"
#include "holdfast/slam/backend.hpp"

namespace holdfast {

/// The frames, points and events of a run so far. The map must be no older than the log. Its
/// points are moved out, unless this throws.
Results gather_results(FrameLog::Contents log, MapContents& map, MainFragment rule);

/// Scales the poses and points of each loaded fragment back to the scale in which it was saved.
void restore_saved_scales(Results& results, const std::map<int, SavedFrame>& saved_frames);

/// A lookup of each frame's final pose. `results` must outlive it.
LocateFrame locator_in(const Results& results);

}  // namespace holdfast
