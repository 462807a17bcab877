#include "holdfast/app/viewer/thin_path.hpp"

namespace holdfast {

void thin_path(Results& results, int max_frames) {
  const int step = static_cast<int>(results.frames.size()) / max_frames + 1;
  if (step == 1) return;
  std::vector<FrameResult> kept;
  for (std::size_t i = 0; i < results.frames.size(); i += step) kept.push_back(results.frames[i]);
  results.frames = std::move(kept);
  for (Event& event : results.events) {
    event.frame /= step;
    if (event.other_frame >= 0) event.other_frame /= step;
  }
}

}  // namespace holdfast
