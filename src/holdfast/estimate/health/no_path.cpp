#include "holdfast/estimate/health/no_path.hpp"

#include <fmt/format.h>

namespace holdfast {

Finding diagnose_no_path(const StartStatistics& statistics, bool fatal) {
  const auto& [frames, masked, blank, still] = statistics;
  const std::string_view cause = fatal ? "to the end" : "so far";
  if (2 * masked > frames) {
    return {
        "masks", cause,
        fmt::format("the masks leave nothing to track in {} of {} frames; they may be inverted, "
                    "since non-zero means that a pixel is left out; check them",
                    masked, frames),
        fatal};
  }
  if (2 * still > frames - blank - masked && 2 * blank <= frames) {
    return {
        "no-motion", cause,
        "the camera never moved enough to give a path; it stands, or turns on the spot; a single "
        "camera must travel, so move it sideways or use depth or stereo",
        fatal};
  }
  return {"no-texture", cause,
          2 * blank > frames
              ? fmt::format(
                    "{} of {} frames show no corners but those of noise; the view is blank, dark, "
                    "covered or out of focus; point the camera at something with detail",
                    blank, frames)
              : "no two frames matched well enough to start a map; the view is blurred, repeats "
                "itself, or "
                "changes too much between frames; move more slowly, or use a smaller --stride",
          fatal};
}

}  // namespace holdfast
