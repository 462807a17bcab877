#pragma once

#include <holdfast/results.hpp>

namespace holdfast {

/// Keeps every n-th frame, at most `max_frames` of them, and renumbers the events to match.
void thin_path(Results& results, int max_frames);

}  // namespace holdfast
