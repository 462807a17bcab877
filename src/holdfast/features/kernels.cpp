#include "holdfast/features/kernels.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/features/kernels.cpp"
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

HWY_INLINE hn::Vec<Floats> blend(hn::Vec<Floats> from, hn::Vec<Floats> to, hn::Vec<Floats> share) {
  return hn::MulAdd(hn::Sub(to, from), share, from);
}

HWY_INLINE float dot(const Window& a, const Window& b) {
  auto sum = hn::Zero(Floats());
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    sum = hn::MulAdd(hn::Load(Floats(), &a[i]), hn::Load(Floats(), &b[i]), sum);
  }
  return total(sum);
}

HWY_INLINE void subtract_mean(Window& window) {
  const Floats d;
  auto sum = hn::Zero(d);
  for (int i = 0; i < kWindowArea; i += kFloatLanes) sum = hn::Add(sum, hn::Load(d, &window[i]));
  const auto mean = hn::Set(d, total(sum) / kWindowArea);
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    hn::Store(hn::Sub(hn::Load(d, &window[i]), mean), d, &window[i]);
  }
}

// window = (window - along * direction) * scale
HWY_INLINE void reduce(Window& window, float along, const Window& direction, float scale) {
  const Floats d;
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    const auto rest =
        hn::NegMulAdd(hn::Set(d, along), hn::Load(d, &direction[i]), hn::Load(d, &window[i]));
    hn::Store(hn::Mul(rest, hn::Set(d, scale)), d, &window[i]);
  }
}

// The window with a rim of one pixel for the gradients, and room to end on a whole vector.
constexpr int kRimmed = kWindow + 2;
using Rimmed = std::array<float, kRimmed * kRimmed + 8>;

constexpr Rimmed rimmed_offsets(bool vertical) {
  Rimmed offsets{};
  for (int i = 0; i < kRimmed * kRimmed; ++i) {
    offsets[i] = static_cast<float>(vertical ? i / kRimmed : i % kRimmed) - (kRimmed - 1) / 2.0F;
  }
  return offsets;
}

HWY_INLINE void sample_rimmed(Pixels image, int width, int height, const Affine& warp,
                              Rimmed& samples) {
  static constexpr Rimmed kU = rimmed_offsets(false);
  static constexpr Rimmed kV = rimmed_offsets(true);
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const auto position = [&](int i, float origin, float per_u, float per_v, int size) {
    const auto value =
        hn::MulAdd(hn::LoadU(d, &kU[i]), hn::Set(d, per_u),
                   hn::MulAdd(hn::LoadU(d, &kV[i]), hn::Set(d, per_v), hn::Set(d, origin)));
    return hn::Min(hn::Max(value, hn::Zero(d)), hn::Set(d, static_cast<float>(size) - 1.01F));
  };
  for (int i = 0; i < kRimmed * kRimmed; i += kFloatLanes) {
    const auto x = position(i, warp.x, warp.xu, warp.xv, width);
    const auto y = position(i, warp.y, warp.yu, warp.yv, height);
    const auto column = hn::ConvertTo(di, x);
    const auto row = hn::ConvertTo(di, y);
    const auto offset = hn::Add(hn::Mul(row, hn::Set(di, static_cast<int>(image.stride))), column);
    const auto along_row = [&](const std::uint8_t* base) {
      const auto four = hn::GatherOffset(di, reinterpret_cast<const std::int32_t*>(base), offset);
      const auto low_byte = hn::Set(di, 0xFF);
      return blend(hn::ConvertTo(d, hn::And(four, low_byte)),
                   hn::ConvertTo(d, hn::And(hn::ShiftRight<8>(four), low_byte)),
                   hn::Sub(x, hn::ConvertTo(d, column)));
    };
    hn::StoreU(blend(along_row(image.data), along_row(image.data + image.stride),
                     hn::Sub(y, hn::ConvertTo(d, row))),
               d, &samples[i]);
  }
}

void make_template(Pixels image, int width, int height, const Affine& warp, Template& result) {
  const Floats d;
  Rimmed samples;
  sample_rimmed(image, width, height, warp, samples);
  for (int i = 0; i < kWindowArea; i += kFloatLanes) {
    const float* centre = &samples[(i / kWindow + 1) * kRimmed + i % kWindow + 1];
    hn::Store(hn::LoadU(d, centre), d, &result.values[i]);
    hn::Store(hn::Sub(hn::LoadU(d, centre + 1), hn::LoadU(d, centre - 1)), d, &result.dx[i]);
    hn::Store(hn::Sub(hn::LoadU(d, centre + kRimmed), hn::LoadU(d, centre - kRimmed)), d,
              &result.dy[i]);
  }
  subtract_mean(result.values);
  const float norm = std::sqrt(dot(result.values, result.values)) + 1e-3F;
  reduce(result.values, 0, result.values, 1 / norm);
  for (Window* gradient : {&result.dx, &result.dy}) {
    subtract_mean(*gradient);
    reduce(*gradient, dot(*gradient, result.values), result.values, 0.5F / norm);
  }
  result.contrast = norm / kWindow;
  result.xx = dot(result.dx, result.dx);
  result.xy = dot(result.dx, result.dy);
  result.yy = dot(result.dy, result.dy);
}

Comparison compare(const Template& reference, Pixels image, float x, float y) {
  const Floats d;
  const float left = x - (kWindow - 1) / 2.0F;
  const float top = y - (kWindow - 1) / 2.0F;
  const float column = std::floor(left);
  const float row = std::floor(top);
  const auto share_x = hn::Set(d, left - column);
  const auto share_y = hn::Set(d, top - row);
  const std::uint8_t* origin =
      image.data + static_cast<int>(row) * image.stride + static_cast<int>(column);
  const auto load = [&](const std::uint8_t* pixels) {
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
    for (int v = 0; v < kWindow; ++v) {
      const std::uint8_t* next = origin + (v + 1) * image.stride + u;
      const auto lower = blend(load(next), load(next + 1), share_x);
      const auto grey = hn::Sub(blend(upper, lower, share_y), level);
      upper = lower;
      sum = hn::Add(sum, grey);
      squares = hn::MulAdd(grey, grey, squares);
      values = hn::MulAdd(grey, hn::Load(d, &reference.values[v * kWindow + u]), values);
      dx = hn::MulAdd(grey, hn::Load(d, &reference.dx[v * kWindow + u]), dx);
      dy = hn::MulAdd(grey, hn::Load(d, &reference.dy[v * kWindow + u]), dy);
    }
  }
  const float grey_sum = total(sum);
  return {total(values), total(dx), total(dy), total(squares) - grey_sum * grey_sum / kWindowArea};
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
  for (int i = 0; i < count; i += kLanes) {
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
    if (hn::AllFalse(di, hn::Lt(distances, limit))) continue;
    std::array<std::int64_t, kLanes> lanes{};
    hn::StoreU(distances, di, lanes.data());
    for (int lane = 0; lane < kLanes; ++lane) {
      if (lanes[lane] <= max_distance) found.push_back({i + lane, static_cast<int>(lanes[lane])});
    }
  }
}

}  // namespace holdfast::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast::kernels {

HWY_EXPORT(detect_corners);
HWY_EXPORT(make_template);
HWY_EXPORT(compare);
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

void find_neighbours(const Bits& query, const std::uint64_t* words, int count, int max_distance,
                     std::vector<Neighbour>& found) {
  HWY_DYNAMIC_DISPATCH(find_neighbours)(query, words, count, max_distance, found);
}

}  // namespace holdfast::kernels
#endif
