#include "holdfast/base/codecs/size.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

namespace holdfast {

cv::Size checked_size(std::int64_t width, std::int64_t height, const std::string& name) {
  if (width <= 0 || height <= 0) throw InputError(name + " is damaged: it has no pixels");
  if (std::max(width, height) > kMaxImageSide || width * height > kMaxImagePixels) {
    throw InputError(fmt::format("{} is {}x{}; the limit is {} pixels a side and {} megapixels",
                                 name, width, height, kMaxImageSide, kMaxImagePixels / 1'000'000));
  }
  return {static_cast<int>(width), static_cast<int>(height)};
}

bool same_shape(cv::Size a, cv::Size b) {
  const cv::Size2d first = a;
  const cv::Size2d second = b;
  return std::abs(first.width * second.height - first.height * second.width) <=
         std::max({a.width, a.height, b.width, b.height});
}

bool nearly_same_shape(cv::Size a, cv::Size b) {
  return same_shape(a, b) || std::abs(a.aspectRatio() / b.aspectRatio() - 1) < 0.01;
}

std::string size_text(cv::Size size) { return fmt::format("{}x{}", size.width, size.height); }

}  // namespace holdfast
