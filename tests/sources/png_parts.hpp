#pragma once

#include <libdeflate.h>

#include <opencv2/core/types.hpp>
#include <string>
#include <string_view>

// Builds PNG files by hand, so that tests choose each row's filter.
namespace holdfast {

inline std::string png_number(std::size_t value) {
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16),
          static_cast<char>(value >> 8), static_cast<char>(value)};
}

inline std::string png_chunk(const std::string& type, const std::string& data) {
  const std::string body = type + data;
  return png_number(data.size()) + body + png_number(libdeflate_crc32(0, body.data(), body.size()));
}

inline std::string png_header(cv::Size size, char bits, char colour_type) {
  return "\x89PNG\r\n\x1A\n" + png_chunk("IHDR", png_number(size.width) + png_number(size.height) +
                                                     bits + colour_type + std::string(3, '\0'));
}

/// The rest of the file, with the filtered rows spread over two chunks.
inline std::string png_pixels(std::string_view rows) {
  std::string packed(2 * rows.size() + 64, '\0');
  libdeflate_compressor* compressor = libdeflate_alloc_compressor(1);
  packed.resize(
      libdeflate_zlib_compress(compressor, rows.data(), rows.size(), packed.data(), packed.size()));
  libdeflate_free_compressor(compressor);
  return png_chunk("IDAT", packed.substr(0, 5)) + png_chunk("IDAT", packed.substr(5)) +
         png_chunk("IEND", "");
}

}  // namespace holdfast
