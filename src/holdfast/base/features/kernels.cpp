#include "holdfast/base/features/kernels.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/base/features/kernels.cpp"
#include <hwy/foreach_target.h>  // includes this file again for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace holdfast::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Bytes = hn::CappedTag<std::uint8_t, 64>;
using Floats = hn::CappedTag<float, 8>;
constexpr int kByteLanes = hn::MaxLanes(Bytes());
constexpr int kFloatLanes = hn::MaxLanes(Floats());
constexpr int kCircle = 16;

// The highest value that nine neighbours in a row around the circle all reach.
HWY_INLINE hn::Vec<Bytes> best_arc(const hn::Vec<Bytes> (&contrast)[kCircle]) {
  hn::Vec<Bytes> pairs[kCircle / 2];
  HWY_UNROLL(8)
  for (int i = 0; i < kCircle / 2; ++i) pairs[i] = hn::Min(contrast[2 * i], contrast[2 * i + 1]);
  auto best = hn::Zero(Bytes());
  HWY_UNROLL(8)
  for (int i = 0; i < kCircle / 2; ++i) {
    const auto eight = hn::Min(hn::Min(pairs[i], pairs[(i + 1) % 8]),
                               hn::Min(pairs[(i + 2) % 8], pairs[(i + 3) % 8]));
    const auto ninth = hn::Max(contrast[(2 * i + 8) % kCircle], contrast[(2 * i + 15) % kCircle]);
    best = hn::Max(best, hn::Min(eight, ninth));
  }
  return best;
}

HWY_INLINE hn::Vec<Bytes> corner_scores(const std::uint8_t* pixel, std::ptrdiff_t stride) {
  constexpr int kOffset[kCircle] = {0, 1, 2, 3, 3, 3, 2, 1, 0, -1, -2, -3, -3, -3, -2, -1};
  const auto centre = hn::LoadU(Bytes(), pixel);
  hn::Vec<Bytes> brighter[kCircle];
  hn::Vec<Bytes> darker[kCircle];
  HWY_UNROLL(16)
  for (int i = 0; i < kCircle; ++i) {
    const auto ring = hn::LoadU(Bytes(), pixel + kOffset[(i + 4) % kCircle] * stride + kOffset[i]);
    brighter[i] = hn::SaturatedSub(ring, centre);
    darker[i] = hn::SaturatedSub(centre, ring);
  }
  return hn::Max(best_arc(brighter), best_arc(darker));
}

void append_maxima(const std::uint8_t* above, const std::uint8_t* row, const std::uint8_t* below,
                   int y, int begin, int end, int min_score, std::vector<Corner>& corners) {
  const Bytes d;
  const auto floor = hn::Set(d, static_cast<std::uint8_t>(min_score - 1));
  for (int x = begin; x < end; x += kByteLanes) {
    const auto score = hn::LoadU(d, row + x);
    const auto earlier = hn::Max(hn::Max(hn::LoadU(d, above + x - 1), hn::LoadU(d, above + x)),
                                 hn::Max(hn::LoadU(d, above + x + 1), hn::LoadU(d, row + x - 1)));
    const auto later = hn::Max(hn::Max(hn::LoadU(d, below + x - 1), hn::LoadU(d, below + x)),
                               hn::Max(hn::LoadU(d, below + x + 1), hn::LoadU(d, row + x + 1)));
    const auto is_maximum =
        hn::AndNot(hn::Gt(later, score), hn::Gt(score, hn::Max(earlier, floor)));
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(d, is_maximum, bytes.data());
    for (auto bits = std::bit_cast<std::uint64_t>(bytes); bits != 0; bits &= bits - 1) {
      const int column = x + std::countr_zero(bits);
      if (column < end) corners.push_back({column, y, row[column]});
    }
  }
}

std::vector<Corner> detect_corners(Pixels image, int width, int height, int margin, int min_score) {
  std::vector<Corner> corners;
  if (width - 2 * margin < 64) return corners;  // narrower than the widest vector
  const int row_size = width + kByteLanes;
  std::vector<std::uint8_t> scores(3 * row_size);
  const auto row = [&](int y) { return scores.data() + (y % 3) * row_size; };
  for (int y = margin - 1; y <= height - margin; ++y) {
    for (int x = margin - 1; x <= width - margin; x += kByteLanes) {
      const int start = std::min(x, width - margin + 1 - kByteLanes);
      hn::StoreU(corner_scores(image.data + y * image.stride + start, image.stride), Bytes(),
                 row(y) + start);
    }
    if (y <= margin) continue;
    append_maxima(row(y - 2), row(y - 1), row(y), y - 1, margin, width - margin, min_score,
                  corners);
  }
  return corners;
}

HWY_INLINE float total(hn::Vec<Floats> lanes) {
  return hn::GetLane(hn::SumOfLanes(Floats(), lanes));
}

template <class Vector>
HWY_INLINE Vector blend(Vector from, Vector to, Vector share) {
  return hn::MulAdd(hn::Sub(to, from), share, from);
}

// The window with a rim of one pixel for the gradients, and room to end on a whole vector.
constexpr int kRimmed = kWindow + 2;
constexpr int kRimmedRoom = (kRimmed * kRimmed + 15) / 16 * 16;
using Rimmed = std::array<float, kRimmedRoom>;

constexpr Rimmed rimmed_offsets(bool vertical) {
  Rimmed offsets{};
  for (int i = 0; i < kRimmed * kRimmed; ++i) {
    offsets[i] = static_cast<float>(vertical ? i / kRimmed : i % kRimmed) - (kRimmed - 1) / 2.0F;
  }
  return offsets;
}

HWY_INLINE void sample_rimmed(Pixels image, int width, int height, const Affine& warp,
                              Rimmed& samples) {
  alignas(64) static constexpr Rimmed kU = rimmed_offsets(false);
  alignas(64) static constexpr Rimmed kV = rimmed_offsets(true);
  using Wide = hn::CappedTag<float, 16>;
  constexpr int kWideLanes = hn::MaxLanes(Wide());
  const Wide d;
  const hn::RebindToSigned<Wide> di;
  const auto position = [&](int i, float origin, float per_u, float per_v, int size) HWY_ATTR {
    const auto value =
        hn::MulAdd(hn::Load(d, &kU[i]), hn::Set(d, per_u),
                   hn::MulAdd(hn::Load(d, &kV[i]), hn::Set(d, per_v), hn::Set(d, origin)));
    return hn::Min(hn::Max(value, hn::Zero(d)), hn::Set(d, static_cast<float>(size) - 1.01F));
  };
  alignas(64) Rimmed shares_x;
  alignas(64) Rimmed shares_y;
  alignas(64) std::array<std::int32_t, kRimmedRoom> offsets;
  for (int i = 0; i < kRimmedRoom; i += kWideLanes) {
    const auto x = position(i, warp.x, warp.xu, warp.xv, width);
    const auto y = position(i, warp.y, warp.yu, warp.yv, height);
    const auto column = hn::ConvertTo(di, x);
    const auto row = hn::ConvertTo(di, y);
    hn::Store(hn::Sub(x, hn::ConvertTo(d, column)), d, &shares_x[i]);
    hn::Store(hn::Sub(y, hn::ConvertTo(d, row)), d, &shares_y[i]);
    hn::Store(hn::Add(hn::Mul(row, hn::Set(di, static_cast<int>(image.stride))), column), di,
              &offsets[i]);
  }
  // The four pixels around each sample. Plain loads are faster than a gather instruction.
  alignas(64) std::array<std::int32_t, kRimmedRoom> quads;
  std::fill(quads.begin() + kRimmed * kRimmed, quads.end(), 0);
  const std::uint8_t* below = image.data + image.stride;
  HWY_UNROLL(10)
  for (int i = 0; i < kRimmed * kRimmed; ++i) {
    std::uint16_t upper = 0;
    std::uint16_t lower = 0;
    std::memcpy(&upper, image.data + offsets[i], 2);
    std::memcpy(&lower, below + offsets[i], 2);
    asm("" : "+r"(upper));  // keeps the compiler from vectorising this loop, which is slower
    quads[i] = static_cast<std::int32_t>(upper | std::uint32_t{lower} << 16U);
  }
  for (int i = 0; i < kRimmedRoom; i += kWideLanes) {
    const auto quad = hn::Load(di, &quads[i]);
    const auto low_byte = [&](auto bits) HWY_ATTR {
      return hn::ConvertTo(d, hn::And(bits, hn::Set(di, 0xFF)));
    };
    const auto share_x = hn::Load(d, &shares_x[i]);
    const auto upper = blend(low_byte(quad), low_byte(hn::ShiftRight<8>(quad)), share_x);
    const auto lower =
        blend(low_byte(hn::ShiftRight<16>(quad)), low_byte(hn::ShiftRight<24>(quad)), share_x);
    hn::StoreU(blend(upper, lower, hn::Load(d, &shares_y[i])), d, &samples[i]);
  }
}

void make_template(Pixels image, int width, int height, const Affine& warp, Template& result) {
  const Floats d;
  alignas(64) Rimmed samples;
  sample_rimmed(image, width, height, warp, samples);

  // All sums are taken in one pass. They keep their precision when the values are near zero.
  const auto level = hn::Set(d, samples[kRimmed / 2 * (kRimmed + 1)]);
  const std::array<Window*, 3> windows{&result.values, &result.dx, &result.dy};
  const auto zero = hn::Zero(d);
  hn::Vec<Floats> sums[3]{zero, zero, zero};
  hn::Vec<Floats> products[6]{zero, zero, zero, zero, zero, zero};
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    const float* centre = &samples[(i / kWindow + 1) * kRimmed + i % kWindow + 1];
    const hn::Vec<Floats> raw[3]{
        hn::Sub(hn::LoadU(d, centre), level),
        hn::Sub(hn::LoadU(d, centre + 1), hn::LoadU(d, centre - 1)),
        hn::Sub(hn::LoadU(d, centre + kRimmed), hn::LoadU(d, centre - kRimmed))};
    HWY_UNROLL(3)
    for (int a = 0; a < 3; ++a) {
      hn::Store(raw[a], d, &(*windows[a])[i]);
      sums[a] = hn::Add(sums[a], raw[a]);
      HWY_UNROLL(3)
      for (int b = 0; b <= a; ++b)
        products[a * (a + 1) / 2 + b] = hn::MulAdd(raw[a], raw[b], products[a * (a + 1) / 2 + b]);
    }
  }
  const std::array<float, 3> means{total(sums[0]) / kWindowArea, total(sums[1]) / kWindowArea,
                                   total(sums[2]) / kWindowArea};
  const auto scatter = [&](int a, int b) HWY_ATTR {
    return total(products[a * (a + 1) / 2 + b]) - kWindowArea * means[a] * means[b];
  };
  const float norm = std::sqrt(std::max(scatter(0, 0), 0.0F)) + 1e-3F;
  const float scale = 1 / norm;
  const std::array<float, 3> along{0, scatter(1, 0) * scale, scatter(2, 0) * scale};
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    const auto centred = [&](int a) HWY_ATTR {
      return hn::Sub(hn::Load(d, &(*windows[a])[i]), hn::Set(d, means[a]));
    };
    const auto values = hn::Mul(centred(0), hn::Set(d, scale));
    hn::Store(values, d, &result.values[i]);
    HWY_UNROLL(2)
    for (int a = 1; a < 3; ++a) {
      const auto across = hn::NegMulAdd(hn::Set(d, along[a]), values, centred(a));
      hn::Store(hn::Mul(across, hn::Set(d, scale / 2)), d, &(*windows[a])[i]);
    }
  }
  const float squared_scale = scale * scale / 4;
  result.contrast = norm / kWindow;
  result.xx = std::max(scatter(1, 1) - along[1] * along[1], 0.0F) * squared_scale;
  result.xy = (scatter(2, 1) - along[1] * along[2]) * squared_scale;
  result.yy = std::max(scatter(2, 2) - along[2] * along[2], 0.0F) * squared_scale;
}

template <bool kWithGradients>
HWY_INLINE Comparison compare_window(const Template& reference, Pixels image, float x, float y) {
  const Floats d;
  const float left = x - (kWindow - 1) / 2.0F;
  const float top = y - (kWindow - 1) / 2.0F;
  const float column = std::floor(left);
  const float row = std::floor(top);
  const auto share_x = hn::Set(d, left - column);
  const auto share_y = hn::Set(d, top - row);
  const std::uint8_t* origin =
      image.data + static_cast<int>(row) * image.stride + static_cast<int>(column);
  const auto load = [&](const std::uint8_t* pixels) HWY_ATTR {
    const auto bytes = hn::LoadU(hn::Rebind<std::uint8_t, Floats>(), pixels);
    return hn::ConvertTo(d, hn::PromoteTo(hn::RebindToSigned<Floats>(), bytes));
  };
  // Sums of squares keep their precision when the values are near zero.
  const auto level = hn::Set(d, origin[kWindow / 2 * (image.stride + 1)]);
  auto sum = hn::Zero(d);
  auto squares = sum;
  auto values = sum;
  auto dx = sum;
  auto dy = sum;
  for (int u = 0; u < kWindow; u += kFloatLanes) {
    auto upper = blend(load(origin + u), load(origin + u + 1), share_x);
    HWY_UNROLL(8)
    for (int v = 0; v < kWindow; ++v) {
      const std::uint8_t* next = origin + (v + 1) * image.stride + u;
      const auto lower = blend(load(next), load(next + 1), share_x);
      const auto grey = hn::Sub(blend(upper, lower, share_y), level);
      upper = lower;
      sum = hn::Add(sum, grey);
      squares = hn::MulAdd(grey, grey, squares);
      values = hn::MulAdd(grey, hn::Load(d, &reference.values[v * kWindow + u]), values);
      if constexpr (kWithGradients) {
        dx = hn::MulAdd(grey, hn::Load(d, &reference.dx[v * kWindow + u]), dx);
        dy = hn::MulAdd(grey, hn::Load(d, &reference.dy[v * kWindow + u]), dy);
      }
    }
  }
  const float grey_sum = total(sum);
  return {total(values), kWithGradients ? total(dx) : 0, kWithGradients ? total(dy) : 0,
          total(squares) - grey_sum * grey_sum / kWindowArea};
}

Comparison compare(const Template& reference, Pixels image, float x, float y) {
  return compare_window<true>(reference, image, x, y);
}

void correlate_along(const Template& reference, Pixels image, const Line& line,
                     std::span<float> correlations) {
  for (std::size_t i = 0; i < correlations.size(); ++i) {
    const auto steps = static_cast<float>(i);
    correlations[i] =
        compare_window<false>(reference, image, line.x + steps * line.dx, line.y + steps * line.dy)
            .correlation();
  }
}

template <class Vector>
HWY_INLINE Vector binomial(Vector a, Vector b, Vector c, Vector d, Vector e) {
  return hn::Add(hn::Add(hn::Add(a, e), hn::Add(c, c)),
                 hn::ShiftLeft<2>(hn::Add(hn::Add(b, c), d)));
}

// Stores the result of two passes of binomial() as rounded pixels.
template <class Tag>
HWY_INLINE void store_mean(hn::Vec<Tag> sum, Tag d, std::uint8_t* pixels) {
  const auto mean =
      hn::BitCast(hn::RebindToSigned<Tag>(), hn::ShiftRight<8>(hn::Add(sum, hn::Set(d, 128))));
  const hn::Rebind<std::uint8_t, Tag> bytes;
  hn::StoreU(hn::DemoteTo(bytes, mean), bytes, pixels);
}

void blur(Pixels image, std::uint8_t* blurred, int width, int height) {
  using Sums = hn::CappedTag<std::uint16_t, 32>;
  constexpr int kLanes = hn::MaxLanes(Sums());
  const Sums d;
  const hn::Rebind<std::uint8_t, Sums> bytes;
  std::vector<std::uint16_t> padded(width + 4);
  std::uint16_t* sums = padded.data() + 2;  // of one row, filtered down the columns
  for (int y = 0; y < height; ++y, blurred += width) {
    std::array<const std::uint8_t*, 5> rows{};
    for (int i = 0; i < 5; ++i)
      rows[i] = image.data + std::clamp(y + i - 2, 0, height - 1) * image.stride;
    for (int next = 0; next < width; next += kLanes) {
      const int x = std::min(next, width - kLanes);  // the last vector overlaps the one before
      const auto at = [&](int i)
                          HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(bytes, rows[i] + x)); };
      hn::StoreU(binomial(at(0), at(1), at(2), at(3), at(4)), d, sums + x);
    }
    sums[-2] = sums[-1] = sums[0];
    sums[width] = sums[width + 1] = sums[width - 1];
    for (int next = 0; next < width; next += kLanes) {
      const int x = std::min(next, width - kLanes);
      const auto at = [&](int offset) HWY_ATTR { return hn::LoadU(d, sums + x + offset); };
      store_mean(binomial(at(-2), at(-1), at(0), at(1), at(2)), d, blurred + x);
    }
  }
}

void halve(Pixels image, std::uint8_t* half, std::ptrdiff_t half_stride, int width, int height) {
  // Each 16-bit lane holds two neighbouring pixels.
  using Pairs = hn::CappedTag<std::uint16_t, 16>;
  constexpr int kLanes = hn::MaxLanes(Pairs());
  const Pairs d;
  using Vector = hn::Vec<Pairs>;
  const auto across = [&](const std::uint8_t* at) HWY_ATTR {
    const auto pair = [&](int offset) HWY_ATTR {
      return hn::LoadU(d, reinterpret_cast<const std::uint16_t*>(at + offset));
    };
    const auto low = hn::Set(d, 0xFF);
    return binomial(hn::And(pair(-2), low), hn::ShiftRight<8>(pair(-2)), hn::And(pair(0), low),
                    hn::ShiftRight<8>(pair(0)), hn::And(pair(2), low));
  };
  thread_local std::vector<std::uint16_t> kept;  // the last three rows, filtered across
  const std::ptrdiff_t room = width + kLanes;
  kept.resize(3 * room);
  std::uint16_t* rows = kept.data();
  for (std::ptrdiff_t x = 0; x < width; x += kLanes) {
    for (int i = 0; i < 3; ++i)
      hn::StoreU(across(image.data + (i - 2) * image.stride + 2 * x), d, rows + i * room + x);
  }
  for (std::ptrdiff_t y = 0; y < height; ++y) {
    const std::uint8_t* next = image.data + (2 * y + 1) * image.stride;
    for (std::ptrdiff_t x = 0; x < width; x += kLanes) {
      const Vector middle = hn::LoadU(d, rows + 2 * room + x);
      const Vector fourth = across(next + 2 * x);
      const Vector fifth = across(next + image.stride + 2 * x);
      const Vector sum =
          binomial(hn::LoadU(d, rows + x), hn::LoadU(d, rows + room + x), middle, fourth, fifth);
      store_mean(sum, d, half + y * half_stride + x);
      hn::StoreU(middle, d, rows + x);
      hn::StoreU(fourth, d, rows + room + x);
      hn::StoreU(fifth, d, rows + 2 * room + x);
    }
  }
}

void find_neighbours(const Bits& query, const std::uint64_t* words, int count, int max_distance,
                     std::vector<Neighbour>& found) {
  using Words = hn::CappedTag<std::uint64_t, 8>;
  constexpr int kLanes = hn::MaxLanes(Words());
  const Words d;
  // Bits are counted byte by byte, where a vector has room for the bytes of a word.
  const hn::Repartition<std::conditional_t<HWY_TARGET == HWY_SCALAR, std::uint64_t, std::uint8_t>,
                        Words>
      counts;
  const hn::RebindToSigned<Words> di;
  const auto limit = hn::Set(di, max_distance + 1);
  // Each neighbour's index, with its distance in the upper half. A branch on the distance would
  // often be mispredicted, so they are packed without one.
  thread_local std::vector<std::int64_t> packed;
  packed.resize(count + kLanes);
  std::int64_t* end = packed.data();
  auto indices = hn::Iota(di, 0);
  for (int i = 0; i < count; i += kLanes, indices = hn::Add(indices, hn::Set(di, kLanes))) {
    const auto differing = [&](int word) {
      const auto bits = hn::Xor(hn::LoadU(d, words + word * count + i), hn::Set(d, query[word]));
      return hn::PopulationCount(hn::BitCast(counts, bits));
    };
    const auto sums =
        hn::Add(hn::Add(differing(0), differing(1)), hn::Add(differing(2), differing(3)));
#if HWY_TARGET == HWY_SCALAR
    const auto distances = hn::BitCast(di, sums);
#else
    const auto distances = hn::BitCast(di, hn::SumsOf8(sums));
#endif
    const auto near = hn::Lt(distances, limit);
    hn::StoreU(hn::Compress(hn::Or(indices, hn::ShiftLeft<32>(distances)), near), di, end);
    end += hn::CountTrue(di, near);
  }
  for (const std::int64_t* one = packed.data(); one != end; ++one)
    found.push_back({static_cast<int>(*one), static_cast<int>(*one >> 32)});
}

}  // namespace holdfast::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast::kernels {

HWY_EXPORT(detect_corners);
HWY_EXPORT(make_template);
HWY_EXPORT(compare);
HWY_EXPORT(correlate_along);
HWY_EXPORT(blur);
HWY_EXPORT(halve);
HWY_EXPORT(find_neighbours);

std::vector<std::int64_t> instruction_sets() { return hwy::SupportedAndGeneratedTargets(); }

std::vector<Corner> detect_corners(Pixels image, int width, int height, int margin, int min_score) {
  return HWY_DYNAMIC_DISPATCH(detect_corners)(image, width, height, margin, min_score);
}

void make_template(Pixels image, int width, int height, const Affine& warp, Template& result) {
  HWY_DYNAMIC_DISPATCH(make_template)(image, width, height, warp, result);
}

Comparison compare(const Template& reference, Pixels image, float x, float y) {
  return HWY_DYNAMIC_DISPATCH(compare)(reference, image, x, y);
}

void correlate_along(const Template& reference, Pixels image, const Line& line,
                     std::span<float> correlations) {
  HWY_DYNAMIC_DISPATCH(correlate_along)(reference, image, line, correlations);
}

void blur(Pixels image, std::uint8_t* blurred, int width, int height) {
  HWY_DYNAMIC_DISPATCH(blur)(image, blurred, width, height);
}

void halve(Pixels image, std::uint8_t* half, std::ptrdiff_t half_stride, int width, int height) {
  HWY_DYNAMIC_DISPATCH(halve)(image, half, half_stride, width, height);
}

void find_neighbours(const Bits& query, const std::uint64_t* words, int count, int max_distance,
                     std::vector<Neighbour>& found) {
  HWY_DYNAMIC_DISPATCH(find_neighbours)(query, words, count, max_distance, found);
}

}  // namespace holdfast::kernels
#endif
