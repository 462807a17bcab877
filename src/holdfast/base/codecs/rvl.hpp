#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace holdfast {

/// Decodes 16-bit depth in RVL (Wilson, "Fast lossless depth image compression", 2017), after its
/// width and height as ROS sends them. Throws InputError; `name` is for the message.
[[nodiscard]] cv::Mat decode_rvl(std::string_view bytes, const std::string& name);

}  // namespace holdfast
