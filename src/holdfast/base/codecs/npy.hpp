#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace holdfast {

/// Decodes a NumPy array of shape (height, width) or (height, width, 1), of uint8, uint16 or any
/// float, which becomes CV_32F. Throws InputError; `name` is for the message.
[[nodiscard]] cv::Mat decode_npy(std::string_view bytes, const std::string& name);

}  // namespace holdfast
