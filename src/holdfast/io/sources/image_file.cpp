#include "holdfast/io/sources/image_file.hpp"

#include <holdfast/error.hpp>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/decode.hpp"

namespace holdfast {
namespace {

cv::Mat without_alpha(const cv::Mat& image) {
  if (image.channels() % 2 == 1) return image;
  cv::Mat opaque;
  if (image.channels() == 2) cv::extractChannel(image, opaque, 0);
  if (image.channels() == 4) cv::cvtColor(image, opaque, cv::COLOR_RGBA2RGB);
  return opaque;
}

// Whether too many values need more than `bits`.
bool is_overexposed(const cv::Mat& image, int bits) {
  const cv::Mat values = image.reshape(1);
  return cv::countNonZero(values >= (1 << bits)) >
         kMaxBurntShare * static_cast<double>(values.total());
}

template <class Unit>
cv::Mat scaled_depth(const cv::Mat& stored, float metres_per_unit) {
  constexpr float kSaturated = std::numeric_limits<Unit>::max();
  cv::Mat metres(stored.size(), CV_32FC1);
  const int width = stored.cols;
  for (int y = 0; y < stored.rows; ++y) {
    const auto* from = stored.ptr<Unit>(y);
    auto* to = metres.ptr<float>(y);
    for (int x = 0; x < width; ++x) {
      const auto value = static_cast<float>(from[x]);
      const float positive = value > 0 ? value : 0;
      to[x] = metres_per_unit * (positive < kSaturated ? positive : 0);
    }
  }
  return metres;
}

}  // namespace

cv::Mat read_image(const std::filesystem::path& file, bool colour) {
  const cv::Mat decoded = decode_image(file);
  return ImageConverter().convert(decoded, decoded.size(), colour, file.string());
}

void ImageConverter::preview(const cv::Mat& decoded) {
  if (decoded.depth() != CV_16U) return;
  const cv::Mat image = without_alpha(decoded);
  while (used_bits_ < 16 && is_overexposed(image, used_bits_)) used_bits_ += 2;
}

cv::Mat ImageConverter::to_eight_bits(const cv::Mat& image, View view) {
  preview(image);
  RangeStretch& stretch = stretches_[static_cast<std::size_t>(view)];
  cv::Mat result;
  if (const auto window =
          image.channels() == 1 ? stretch.next(image, 1 << used_bits_) : std::nullopt) {
    const double gain = UINT8_MAX / window->width();
    image.convertTo(result, CV_8U, gain, -gain * window->low);
  } else {
    const double step = 1 << (used_bits_ - 8);
    image.convertTo(result, CV_8U, 1 / step, 0.5 / step - 0.5);  // rounds down, as a shift does
  }
  return result;
}

cv::Mat ImageConverter::convert(const cv::Mat& decoded, cv::Size size, bool colour,
                                const std::string& name, View view) {
  check_image_format(decoded, name);
  cv::Mat image = without_alpha(decoded);
  if (image.depth() == CV_16U) image = to_eight_bits(image, view);
  // Convert to grey after resizing, so that it equals the grey made later from a colour frame.
  if (image.size() != size) {
    const bool grows = size.width > image.cols || size.height > image.rows;
    cv::resize(image, image, size, 0, 0, grows ? cv::INTER_CUBIC : cv::INTER_AREA);
  }
  if (image.channels() == 1) return image.clone();
  cv::Mat result;
  cv::cvtColor(image, result, colour ? cv::COLOR_RGB2BGR : cv::COLOR_RGB2GRAY);
  return result;
}

void check_image_format(const cv::Mat& decoded, const std::string& name) {
  if (decoded.depth() != CV_32F) return;
  throw InputError(name + " holds floating-point values, as depth does; images need 8 or 16 bits");
}

void check_depth_format(const cv::Mat& decoded, const std::string& name) {
  if (decoded.depth() != CV_8U) return;
  throw InputError(name +
                   " is an 8-bit image: a picture of depth, not depth. Save depth as 16-bit PNG or "
                   "as float TIFF or EXR, or pass --sensor mono");
}

cv::Mat depth_in_metres(const cv::Mat& decoded, cv::Size size, double units_per_metre,
                        const std::string& name) {
  check_depth_format(decoded, name);
  cv::Mat stored = decoded;
  if (stored.channels() > 1) cv::extractChannel(decoded, stored, 0);
  // Averaging would invent surfaces between near and far ones.
  if (stored.size() != size) cv::resize(stored, stored, size, 0, 0, cv::INTER_NEAREST_EXACT);
  const auto metres_per_unit = static_cast<float>(1 / units_per_metre);
  return stored.depth() == CV_16U ? scaled_depth<std::uint16_t>(stored, metres_per_unit)
                                  : scaled_depth<float>(stored, metres_per_unit);
}

}  // namespace holdfast
