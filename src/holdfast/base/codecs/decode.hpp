#pragma once

#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

// Formats are recognised by content. Both functions give an image's values as they are stored:
// 8 bits, 16 bits or float; grey or RGB, perhaps with alpha. The pixels last until this thread's
// next call. Both throw InputError.
namespace holdfast {

/// A JPEG is turned as its EXIF tag says.
[[nodiscard]] cv::Mat decode_image(const std::filesystem::path& file);

/// For an image in memory, such as a ROS message. EXIF orientation is ignored. `name` is for
/// errors.
[[nodiscard]] cv::Mat decode_image(std::string_view bytes, const std::string& name);

}  // namespace holdfast
