#pragma once

#include <filesystem>
#include <opencv2/core/mat.hpp>

namespace holdfast {

/// An image file's values as they are stored: 8 bits, 16 bits or float; grey or RGB, perhaps with
/// alpha. The pixels last until this thread's next call. Throws InputError.
[[nodiscard]] cv::Mat decode_image(const std::filesystem::path& file);

}  // namespace holdfast
