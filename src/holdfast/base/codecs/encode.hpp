#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

// The bytes of image files, from 8-bit grey or BGR.
namespace holdfast {

inline constexpr int kFineJpegQuality = 95;

[[nodiscard]] std::string encode_jpeg(const cv::Mat& image, int quality = kFineJpegQuality);

/// Undoes encode_jpeg(), giving BGR also for a grey image.
[[nodiscard]] cv::Mat decode_own_jpeg(std::string_view bytes);

/// Also takes 16-bit grey.
[[nodiscard]] std::string encode_png(const cv::Mat& image);

}  // namespace holdfast
