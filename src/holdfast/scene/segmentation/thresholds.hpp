#pragma once

namespace holdfast {

struct SegmentationThresholds {
  int cells = 128 * 96;  ///< size of the reduced image on which masks are worked out
  /// Seconds between runs of the `geometry` segmenter while it masks little; 0 for every frame.
  double quiet_period = 0.29;
  double motion_memory = 10;  ///< seconds after which `geometry` forgets a depth image
  double motion_hold = 2;     ///< seconds for which it keeps a surface masked without new evidence
  double network_period = 0.09;  ///< least time in seconds between two runs of a network
  double network_score = 0.3;    ///< least confidence of a detection
};

}  // namespace holdfast
