#pragma once

#include <cstdint>
#include <opencv2/core/types.hpp>
#include <string>

namespace holdfast {

/// The size that a file's header claims. Throws InputError if it is empty or past the limits.
[[nodiscard]] cv::Size checked_size(std::int64_t width, std::int64_t height,
                                    const std::string& name);

/// Whether one is the other resampled, to within the rounding of a pixel.
[[nodiscard]] bool same_shape(cv::Size a, cv::Size b);

/// "640x480"
[[nodiscard]] std::string size_text(cv::Size size);

}  // namespace holdfast
