#pragma once

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Four distortion coefficients with no model's name may be a pinhole's or a fisheye's. For a
/// source with such a calibration, this reads ahead until the motion in the images shows which, and
/// tells `notify`. No frame is lost. Any other source is returned as it is.
[[nodiscard]] std::unique_ptr<Source> with_lens_settled(std::unique_ptr<Source> source,
                                                        const Notify& notify);

}  // namespace holdfast
