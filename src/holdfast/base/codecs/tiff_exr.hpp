#pragma once

#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <string_view>

// The formats that can hold floating-point depth, through their own libraries.
// Both functions throw InputError.
namespace holdfast {

[[nodiscard]] bool is_tiff(std::string_view bytes);

/// The first page of a TIFF, as decode_image() gives it.
[[nodiscard]] cv::Mat read_tiff(const std::filesystem::path& file);

/// The channel of an OpenEXR file that holds depth, as CV_32FC1.
[[nodiscard]] cv::Mat read_exr(const std::filesystem::path& file);

}  // namespace holdfast
