// The PNG decoder. Mutated files seldom keep valid checksums, so each input is also tried as the
// rows of a well-formed file whose width, depth and colour type are its first three bytes.
#include "holdfast/base/codecs/png.hpp"

#include "fuzzing.hpp"
#include "sources/png_parts.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  holdfast::accept_or_refuse(
      [&] { static_cast<void>(holdfast::decode_plain_png(bytes, "input")); });
  if (size < 3) return 0;

  const int sample_bytes = 1 + data[1] % 2;
  const int channels = 1 + data[2] % 4;
  const int row_bytes = 1 + data[0] * channels * sample_bytes;
  const cv::Size shape(data[0], static_cast<int>(size - 3) / row_bytes);
  const std::string png =
      holdfast::png_header(shape, static_cast<char>(8 * sample_bytes), "\0\4\2\6"[channels - 1]) +
      holdfast::png_pixels(bytes.substr(3, std::size_t{1} * row_bytes * shape.height));
  holdfast::accept_or_refuse([&] {
    const cv::Mat image = holdfast::decode_plain_png(png, "input").value_or(cv::Mat());
    holdfast::require(image.size() == shape && image.channels() == channels);
  });
  return 0;
}
