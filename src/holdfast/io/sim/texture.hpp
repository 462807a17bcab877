#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <vector>

namespace holdfast::sim {

/// Blue, green and red in 16-bit lanes from the lowest up, so that one multiply scales them all.
using Colour = std::uint64_t;

/// Mixes in `share` / 256 of `b`.
inline Colour blend(Colour a, Colour b, unsigned share) {
  return ((a * (256 - share) + b * share + 0x0080'0080'0080) >> 8) & 0x00ff'00ff'00ff;
}

/// A mip-mapped pattern of overlapping polygons of many sizes, which never repeats.
class Texture {
 public:
  Texture(cv::Size2d metres, double texels_per_metre, std::uint64_t seed,
          const std::array<std::uint8_t, 3>& tint);

  [[nodiscard]] float width() const { return levels_.front().width; }
  [[nodiscard]] float height() const { return levels_.front().height; }
  [[nodiscard]] std::size_t texel_count() const { return levels_.front().texels.total(); }

  /// The mean colour around (u, v), each from 0 to 1, over a footprint of that squared length
  /// in texels.
  [[nodiscard]] Colour sample(float u, float v, float squared_footprint) const {
    // A float's bits are a piecewise linear logarithm: this is 256 * log2(footprint).
    const int scaled_level =
        (std::bit_cast<int>(squared_footprint) - std::bit_cast<int>(1.F)) >> 16;
    if (scaled_level <= 0) return levels_.front().sample(u, v);
    const auto level = static_cast<std::size_t>(scaled_level >> 8);
    if (level + 1 >= levels_.size()) return levels_.back().sample(u, v);
    return blend(levels_[level].sample(u, v), levels_[level + 1].sample(u, v), scaled_level & 255);
  }

 private:
  struct Level {
    cv::Mat texels;  // blue, red, green and a spare byte, with a border one texel wide
    float width = 0;
    float height = 0;

    static Colour widen(Colour texel) { return (texel & 0x00ff'00ff) | ((texel & 0xff00) << 24); }

    [[nodiscard]] Colour sample(float u, float v) const {
      const int x = static_cast<int>((u * width + 0.5F) * 256);
      const int y = static_cast<int>((v * height + 0.5F) * 256);
      const auto* top = texels.ptr<std::uint32_t>(y >> 8) + (x >> 8);
      const auto* bottom = top + texels.cols;
      return blend(blend(widen(top[0]), widen(top[1]), x & 255),
                   blend(widen(bottom[0]), widen(bottom[1]), x & 255), y & 255);
    }
  };

  std::vector<Level> levels_;
};

}  // namespace holdfast::sim
