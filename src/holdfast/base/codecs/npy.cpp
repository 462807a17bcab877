#include "holdfast/base/codecs/npy.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <holdfast/error.hpp>
#include <opencv2/core.hpp>

#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

constexpr std::array<std::pair<std::string_view, int>, 5> kNpyTypes{
    {{"u1'", CV_8U}, {"u2'", CV_16U}, {"f2'", CV_16F}, {"f4'", CV_32F}, {"f8'", CV_64F}}};

// Removes the start of the file, and returns its dictionary without blanks, such as
// {'descr':'<f4','fortran_order':False,'shape':(480,640),}
std::string take_npy_header(std::string_view& bytes) {
  constexpr std::size_t kLengthAt = 8;  // after the signature and two bytes of version
  if (bytes.size() < kLengthAt + 4) return {};
  const std::size_t length_bytes = bytes[6] == 1 ? 2 : 4;
  std::size_t length = 0;
  for (std::size_t i = length_bytes; i-- > 0;) {
    length = length << 8 | static_cast<std::uint8_t>(bytes[kLengthAt + i]);
  }
  bytes.remove_prefix(kLengthAt + length_bytes);
  std::string header(bytes.substr(0, length));
  bytes.remove_prefix(header.size());
  std::erase(header, ' ');
  return header;
}

std::string_view text_after(std::string_view header, std::string_view key) {
  const std::size_t at = header.find(key);
  return at == std::string_view::npos ? "" : header.substr(at + key.size());
}

}  // namespace

cv::Mat decode_npy(std::string_view bytes, const std::string& name) {
  static_assert(std::endian::native == std::endian::little);
  const std::string header = take_npy_header(bytes);
  const std::string_view descriptor = text_after(header, "'descr':'");
  const auto* type = std::ranges::find_if(kNpyTypes, [&](const auto& known) {
    return !descriptor.empty() && descriptor.substr(1).starts_with(known.first);
  });
  const std::string shape(text_after(header, "'shape':("));
  int height = 0;
  int width = 0;
  int used = 0;
  const bool has_sides = std::sscanf(shape.c_str(), "%9d,%9d%n", &height, &width, &used) == 2;
  const std::string_view rest = std::string_view(shape).substr(used);
  if (type == kNpyTypes.end() || !has_sides ||
      !(rest.starts_with(')') || rest.starts_with(",1)"))) {
    throw InputError(name + " is not a (height, width) array of uint8, uint16 or float");
  }

  const cv::Size size = checked_size(width, height, name);
  const std::size_t value_bytes = CV_ELEM_SIZE(type->second);
  if (bytes.size() < value_bytes * size.area()) throw InputError(name + " is cut short");
  const bool by_columns = text_after(header, "'fortran_order':").starts_with("True");
  cv::Mat image(by_columns ? cv::Size(height, width) : size, type->second);
  bytes.copy(image.ptr<char>(), value_bytes * size.area());
  if (descriptor.front() == '>') {
    for (uchar* value = image.data; value != image.dataend; value += value_bytes) {
      std::reverse(value, value + value_bytes);
    }
  }
  if (image.depth() == CV_16F || image.depth() == CV_64F) image.convertTo(image, CV_32F);
  return by_columns ? cv::Mat(image.t()) : image;
}

}  // namespace holdfast
