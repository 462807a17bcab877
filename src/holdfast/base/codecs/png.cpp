#include "holdfast/base/codecs/png.hpp"

#include <libdeflate.h>

#include <array>
#include <bit>
#include <holdfast/error.hpp>
#include <memory>
#include <vector>

#include "holdfast/base/codecs/png_filters.hpp"
#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

constexpr std::string_view kSignature = "\x89PNG\r\n\x1A\n";
constexpr std::size_t kHeaderBytes = 13;
constexpr std::size_t kChunkFrameBytes = 12;  // length, type and checksum
constexpr std::size_t kMaxDeflateRatio = 1032;
constexpr std::array kChannelsOfColourType{1, 0, 3, 0, 2, 0, 4};  // 0: palette or undefined

constexpr std::size_t kPadding = PngRow::kPadding;

struct Scratch {
  std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater{
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor};
  std::string compressed;
  std::vector<std::uint8_t> filtered;
  std::vector<std::uint8_t> pixels;
};

struct Chunk {
  std::string_view type;
  std::string_view data;
};

[[noreturn]] void fail_as_damaged(const std::string& name, const char* cause) {
  throw InputError(name + " is a damaged PNG: " + cause);
}

std::uint32_t big_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (const char byte : bytes.substr(0, 4)) value = value << 8 | static_cast<std::uint8_t>(byte);
  return value;
}

Chunk take_chunk(std::string_view& bytes, const std::string& name) {
  const std::size_t size = big_endian(bytes);
  if (bytes.size() < size + kChunkFrameBytes) fail_as_damaged(name, "it is cut short");
  const Chunk chunk{bytes.substr(4, 4), bytes.substr(8, size)};
  const bool is_used = chunk.type == "IHDR" || chunk.type == "IDAT";
  if (is_used && libdeflate_crc32(0, &bytes[4], size + 4) != big_endian(bytes.substr(8 + size))) {
    fail_as_damaged(name, "a checksum is wrong");
  }
  bytes.remove_prefix(size + kChunkFrameBytes);
  return chunk;
}

void inflate_rows(std::string_view chunks, std::size_t size, Scratch& scratch,
                  const std::string& name) {
  scratch.compressed.clear();
  while (!chunks.empty()) {
    const Chunk chunk = take_chunk(chunks, name);
    if (chunk.type == "IEND") break;
    if (chunk.type == "IDAT") scratch.compressed += chunk.data;
  }
  if (size > kMaxDeflateRatio * scratch.compressed.size()) fail_as_damaged(name, "it is cut short");
  if (!scratch.inflater) throw std::bad_alloc();
  if (scratch.filtered.size() < size + kPadding) scratch.filtered.resize(size + kPadding);
  if (libdeflate_zlib_decompress(scratch.inflater.get(), scratch.compressed.data(),
                                 scratch.compressed.size(), scratch.filtered.data(), size,
                                 nullptr) != LIBDEFLATE_SUCCESS) {
    fail_as_damaged(name, "its pixels cannot be unpacked");
  }
}

void to_native_byte_order(cv::Mat& image) {
  if constexpr (std::endian::native == std::endian::big) return;
  const int count = image.cols * image.channels();
  for (int y = 0; y < image.rows; ++y) {
    auto* row = image.ptr<std::uint16_t>(y);
    for (int x = 0; x < count; ++x) row[x] = std::rotl(row[x], 8);
  }
}

}  // namespace

std::optional<cv::Mat> decode_plain_png(std::string_view bytes, const std::string& name) {
  if (!bytes.starts_with(kSignature)) return std::nullopt;
  bytes.remove_prefix(kSignature.size());
  const auto [type, header] = take_chunk(bytes, name);
  if (type != "IHDR" || header.size() != kHeaderBytes) fail_as_damaged(name, "it has no header");
  const cv::Size size = checked_size(big_endian(header), big_endian(header.substr(4)), name);
  const auto bits = static_cast<std::uint8_t>(header[8]);
  const auto colour_type = static_cast<std::uint8_t>(header[9]);
  const int channels =
      colour_type < kChannelsOfColourType.size() ? kChannelsOfColourType[colour_type] : 0;
  const bool has_plain_methods = big_endian(header.substr(10)) == 0;  // the last is interlacing
  if ((bits != 8 && bits != 16) || channels == 0 || !has_plain_methods) return std::nullopt;

  thread_local Scratch scratch;
  const std::size_t pixel_bytes = channels * bits / 8;
  const std::size_t row_bytes = pixel_bytes * size.width;
  inflate_rows(bytes, (1 + row_bytes) * size.height, scratch, name);

  // The first row is predicted from a row of zeros above it.
  const std::size_t step = row_bytes + kPadding;
  const std::size_t total = step * (size.height + 1);
  if (scratch.pixels.size() < total) scratch.pixels.resize(total);
  std::fill_n(scratch.pixels.begin(), step, 0);
  cv::Mat image(size, CV_MAKETYPE(bits == 8 ? CV_8U : CV_16U, channels), &scratch.pixels[step],
                step);
  for (int y = 0; y < size.height; ++y) {
    const std::uint8_t* line = &scratch.filtered[y * (1 + row_bytes)];
    const PngRow row{line + 1, image.ptr(y) - step, image.ptr(y), row_bytes, pixel_bytes};
    if (!unfilter(*line, row)) fail_as_damaged(name, "a row has an unknown filter");
  }
  if (bits == 16) to_native_byte_order(image);
  return image;
}

}  // namespace holdfast
