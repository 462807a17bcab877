#pragma once

#include <cstddef>
#include <cstdint>

namespace holdfast {

/// A row of a PNG image. All three buffers must reach kPadding bytes past its end.
struct PngRow {
  static constexpr std::size_t kPadding = 16;

  const std::uint8_t* filtered;
  const std::uint8_t* above;  ///< the pixels of the row before
  std::uint8_t* pixels;
  std::size_t size;
  std::size_t pixel_bytes;  ///< at most 8
};

/// Undoes one of the five filters, by its number in the standard. False if there is no such one.
bool unfilter(std::uint8_t filter, PngRow row);

}  // namespace holdfast
