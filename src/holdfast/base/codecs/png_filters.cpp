#include "holdfast/base/codecs/png_filters.hpp"

#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/base/codecs/png_filters.cpp"
#include <hwy/foreach_target.h>  // includes this file again for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The Sub filter stores each pixel minus the one before it, so a row is a running sum. Within a
// vector, that takes four rounds of shifting and adding (Hillis and Steele, 1986).
template <int kPixel>
HWY_INLINE void running_sum(PngRow row) {
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t x = 0; x < row.size; ++x)
    row.pixels[x] = row.filtered[x] + (x < kPixel ? 0 : row.pixels[x - kPixel]);
#else
  constexpr int kStep = 16 / kPixel * kPixel;
  const hn::Full128<std::uint8_t> d;
  std::array<std::uint8_t, 16> last{};
  for (int i = 0; i < 16; ++i) last[i] = kStep - kPixel + i % kPixel;
  const auto last_pixel = hn::LoadU(d, last.data());
  auto before = hn::Zero(d);
  for (std::size_t x = 0; x < row.size; x += kStep) {
    auto sums = hn::LoadU(d, row.filtered + x);
    sums = hn::Add(sums, hn::ShiftLeftBytes<kPixel>(d, sums));
    if constexpr (2 * kPixel < 16) sums = hn::Add(sums, hn::ShiftLeftBytes<2 * kPixel>(d, sums));
    if constexpr (4 * kPixel < 16) sums = hn::Add(sums, hn::ShiftLeftBytes<4 * kPixel>(d, sums));
    if constexpr (8 * kPixel < 16) sums = hn::Add(sums, hn::ShiftLeftBytes<8 * kPixel>(d, sums));
    hn::StoreU(hn::Add(sums, before), d, row.pixels + x);
    before = hn::Add(before, hn::TableLookupBytes(sums, last_pixel));
  }
#endif
}

void undo_sub(PngRow row) {
  switch (row.pixel_bytes) {
    case 1:
      return running_sum<1>(row);
    case 2:
      return running_sum<2>(row);
    case 3:
      return running_sum<3>(row);
    case 4:
      return running_sum<4>(row);
    case 6:
      return running_sum<6>(row);
    default:
      return running_sum<8>(row);
  }
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {
namespace {

HWY_EXPORT(undo_sub);

enum class Filter : std::uint8_t { none, sub, up, average, paeth };

// Each pixel is predicted from the one before it, so the bytes of one pixel are all that can be
// worked on together. A pixel has at most 8; lanes past its end hold values that are overwritten.
using Bytes = std::uint8_t __attribute__((vector_size(8)));
using Lanes = std::int16_t __attribute__((vector_size(16)));

Bytes load(const std::uint8_t* from) {
  Bytes bytes;
  std::memcpy(&bytes, from, sizeof bytes);
  return bytes;
}

void store(Bytes bytes, std::uint8_t* to) { std::memcpy(to, &bytes, sizeof bytes); }

Lanes widened(Bytes bytes) { return __builtin_convertvector(bytes, Lanes); }

Lanes magnitude(Lanes value) { return value > -value ? value : -value; }

// The neighbour that is nearest to left + up - corner; ties go to left, then up.
Lanes paeth(Lanes left, Lanes up, Lanes corner) {
  const Lanes left_error = magnitude(up - corner);
  const Lanes up_error = magnitude(left - corner);
  const Lanes corner_error = magnitude(left + (up - corner - corner));
  const Lanes other = up_error > corner_error ? corner : up;
  return left_error > (up_error < corner_error ? up_error : corner_error) ? other : left;
}

template <class Predict>
void undo_prediction(PngRow row, Predict predict) {
  Lanes left{};
  Lanes corner{};
  for (std::size_t x = 0; x < row.size; x += row.pixel_bytes) {
    const Lanes up = widened(load(row.above + x));
    left = (widened(load(row.filtered + x)) + predict(left, up, corner)) & 0xFF;
    store(__builtin_convertvector(left, Bytes), row.pixels + x);
    corner = up;
  }
}

}  // namespace

bool unfilter(std::uint8_t filter, PngRow row) {
  switch (static_cast<Filter>(filter)) {
    case Filter::none:
      std::memcpy(row.pixels, row.filtered, row.size);
      return true;
    case Filter::sub:
      HWY_DYNAMIC_DISPATCH(undo_sub)(row);
      return true;
    case Filter::up:
      for (std::size_t x = 0; x < row.size; ++x) row.pixels[x] = row.filtered[x] + row.above[x];
      return true;
    case Filter::average:
      undo_prediction(row, [](Lanes left, Lanes up, Lanes) { return (left + up) >> 1; });
      return true;
    case Filter::paeth:
      undo_prediction(row,
                      [](Lanes left, Lanes up, Lanes corner) { return paeth(left, up, corner); });
      return true;
  }
  return false;
}

}  // namespace holdfast
#endif
