#pragma once

#include <filesystem>
#include <opencv2/core/mat.hpp>

// Images are recognised by content, whatever their extension. Every function throws InputError
// with a message that names the file.
namespace holdfast {

/// CV_8UC3 BGR if `colour` is wanted and the file has any, else CV_8UC1. The grey of a colour file
/// is exactly that of cv::cvtColor.
[[nodiscard]] cv::Mat read_image(const std::filesystem::path& file, bool colour);

}  // namespace holdfast
