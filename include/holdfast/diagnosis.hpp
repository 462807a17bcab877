#pragma once

#include <string>

namespace holdfast {

/// A reason not to trust the result, or a fault that was corrected. Each cause is reported once.
struct Diagnosis {
  /// calibration, stereo, depth, clock, fixed-pattern, masks, no-texture, no-motion, imu, map or
  /// tracking.
  std::string code;
  std::string message;  ///< what was seen; the likely cause; what to do
  int frame = 0;        ///< index into Results::frames of the frame where it was detected
  bool fatal = false;   ///< the run cannot give a usable path
};

}  // namespace holdfast
