#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <string>

#include "holdfast/io/sources/range_stretch.hpp"

// Images are recognised by content, whatever their extension. Every function throws InputError
// with a message that names the file.
namespace holdfast {

/// CV_8UC3 BGR if `colour` is wanted and the file has any, else CV_8UC1. The grey of a colour file
/// is exactly that of cv::cvtColor.
[[nodiscard]] cv::Mat read_image(const std::filesystem::path& file, bool colour);

/// Makes Frame images from the decoded images of one camera or stereo pair.
class ImageConverter {
 public:
  enum class View : std::uint8_t { first, right };

  /// Learns how many bits are in use, from an image of any moment.
  void preview(const cv::Mat& decoded);

  /// As read_image(), from grey or RGB with or without alpha, resampled to `size`.
  [[nodiscard]] cv::Mat convert(const cv::Mat& decoded, cv::Size size, bool colour,
                                const std::string& name, View view = View::first);

 private:
  [[nodiscard]] cv::Mat to_eight_bits(const cv::Mat& image, View view);

  // Cameras store 10, 12 or 14 bits in 16, and a dim scene uses fewer. This is the most bits seen
  // so far; it never falls, to avoid flicker.
  int used_bits_ = 8;
  std::array<RangeStretch, 2> stretches_;  // each sensor has an offset of its own
};

/// Throws unless a decoded image is of a kind that can hold brightness.
void check_image_format(const cv::Mat& decoded, const std::string& name);

/// Throws unless a decoded image is of a kind that can hold depth.
void check_depth_format(const cv::Mat& decoded, const std::string& name);

/// CV_32FC1 metres at `size`, with 0 for none: where the decoded depth is not positive, not finite
/// or at the top of its 16 bits.
[[nodiscard]] cv::Mat depth_in_metres(const cv::Mat& decoded, cv::Size size, double units_per_metre,
                                      const std::string& name);

}  // namespace holdfast
