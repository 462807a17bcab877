#pragma once

#include <cstdint>
#include <opencv2/core/types.hpp>
#include <string>

#include "holdfast/base/system/read_bytes.hpp"

namespace holdfast {

// Limits on input images. docs/inputs.md states the same figures.
inline constexpr std::size_t kMaxImageBytes = 512 * kMebibyte;
inline constexpr int kMaxImageSide = 16'384;
inline constexpr int kMaxImagePixels = 64'000'000;

/// The size that a file's header claims. Throws InputError if it is empty or past the limits.
[[nodiscard]] cv::Size checked_size(std::int64_t width, std::int64_t height,
                                    const std::string& name);

/// Whether one is the other resampled, to within the rounding of a pixel.
[[nodiscard]] bool same_shape(cv::Size a, cv::Size b);

/// The same to within 1%, as ScanNet's 1296x968 colour and 640x480 depth are.
[[nodiscard]] bool nearly_same_shape(cv::Size a, cv::Size b);

/// "640x480"
[[nodiscard]] std::string size_text(cv::Size size);

}  // namespace holdfast
