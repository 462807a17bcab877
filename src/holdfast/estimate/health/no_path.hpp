#pragma once

#include "holdfast/estimate/health/finding.hpp"

namespace holdfast {

/// Counts of the frames before the first pose, by why they gave none.
struct StartStatistics {
  int frames = 0;
  int masked = 0;  ///< frames whose masks left almost nothing
  int blank = 0;   ///< frames with no corners but those of noise
  int still = 0;   ///< frames that matched an earlier one, with no parallax
};

/// Why there has been no pose. `fatal`: the input has ended.
Finding diagnose_no_path(const StartStatistics& statistics, bool fatal);

}  // namespace holdfast
