#pragma once

// The hot loops. Each is compiled for several instruction sets and chosen at run time.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace holdfast::kernels {

/// The Highway targets that these kernels were compiled for and that this processor has.
std::vector<std::int64_t> instruction_sets();

/// A grey image in memory.
struct Pixels {
  const std::uint8_t* data;
  std::ptrdiff_t stride;
};

/// Blurs with the binomial filter 1 4 6 4 1 and keeps every other pixel, which gives `width` by
/// `height` of them. It reads 2 rows beyond the image and 35 bytes beyond a row, and writes up to
/// 15 bytes beyond one.
void halve(Pixels image, std::uint8_t* half, std::ptrdiff_t half_stride, int width, int height);

/// Blurs with the same filter and keeps every pixel. The outermost pixels stand in for those beyond
/// the image, which must be at least 32 wide. The rows of `blurred` have no gaps.
void blur(Pixels image, std::uint8_t* blurred, int width, int height);

struct Corner {
  int x;
  int y;
  int score;  ///< the least contrast along the best arc of nine pixels of the FAST circle
};

/// FAST corners with a score of at least `min_score` and above that of their eight neighbours, in
/// reading order, at least `margin` (4 or more) from the edges. Of two equal neighbours the
/// earlier wins.
std::vector<Corner> detect_corners(Pixels image, int width, int height, int margin, int min_score);

inline constexpr int kWindow = 8;  ///< side of the square that is aligned, in pixels
inline constexpr int kWindowArea = kWindow * kWindow;
using Window = std::array<float, kWindowArea>;

/// What a window is compared with. The values and both gradients have zero mean. The gradients are
/// orthogonal to the values, so that changes of brightness and contrast do not read as motion.
struct alignas(64) Template {
  Window values;  ///< unit norm
  Window dx;
  Window dy;
  float contrast;  ///< the standard deviation of the original grey values
  float xx;        ///< dx . dx
  float xy;
  float yy;

  /// The mean squared gradient in the weakest direction, relative to the contrast.
  [[nodiscard]] float cornerness() const {
    return (xx + yy - std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy)) / 2;
  }
};

/// Takes window offsets (u, v) to the image position (x + xu u + xv v, y + yu u + yv v).
struct Affine {
  float x, xu, xv;
  float y, yu, yv;
};

/// Samples a template bilinearly around the window's centre. Positions are clamped to the image.
void make_template(Pixels image, int width, int height, const Affine& warp, Template& result);

/// A window's dot products with a template.
struct Comparison {
  float values;
  float dx;
  float dy;
  float squared_norm;  ///< of the window less its mean

  /// Zero-mean and normalised. It is near zero for a blank window.
  [[nodiscard]] float correlation() const {
    return values / std::sqrt(std::max(squared_norm, 1.0F));
  }
};

/// Compares with the window centred at (x, y), which must be 16 pixels inside readable memory.
Comparison compare(const Template& reference, Pixels image, float x, float y);

/// The positions (x + i dx, y + i dy).
struct Line {
  float x, y;
  float dx, dy;
};

/// The correlation of compare() at each of the first positions on a line.
void correlate_along(const Template& reference, Pixels image, const Line& line,
                     std::span<float> correlations);

using Bits = std::array<std::uint64_t, 4>;

struct Neighbour {
  int index;
  int distance;
};

/// Appends the descriptors within `max_distance` bits of `query`, in order. `words` holds word 0
/// of every descriptor, then word 1, and so on; `count` is a multiple of 8.
void find_neighbours(const Bits& query, const std::uint64_t* words, int count, int max_distance,
                     std::vector<Neighbour>& found);

}  // namespace holdfast::kernels
