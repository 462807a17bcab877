#include "holdfast/base/features/descriptor.hpp"

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>
#include <random>

namespace holdfast {
namespace {

constexpr int kBits = 256;
constexpr int kTurns = 64;
constexpr int kDiscSide = 32;  // the disc's 31 columns, rounded up for the vectoriser

struct Comparison {
  std::int8_t x0, y0, x1, y1;
};
using Pattern = std::array<Comparison, kBits>;

// Compares short pairs of pixels all over the disc. Long pairs mostly tell which side of the corner
// is brighter, which is the same for all corners once their orientation is normalised.
std::array<Pattern, kTurns> make_patterns() {
  constexpr float kMinLength = 3;
  constexpr float kMaxLength = 9.5F;
  std::minstd_rand random(2011);
  const auto coordinate = [&] {
    const auto sum = static_cast<float>(random() % 1001) + static_cast<float>(random() % 1001);
    return (sum / 1000 - 1) * 2 * kDescriptorRadius;
  };
  std::array<Pattern, kTurns> patterns{};
  for (int bit = 0; bit < kBits;) {
    const Eigen::Vector2f a{coordinate(), coordinate()};
    const Eigen::Vector2f b{coordinate(), coordinate()};
    const float length = (a - b).norm();
    if (std::max(a.norm(), b.norm()) > kDescriptorRadius || length < kMinLength ||
        length > kMaxLength) {
      continue;
    }
    for (int turn = 0; turn < kTurns; ++turn) {
      const Eigen::Rotation2Df rotation(2 * std::numbers::pi_v<float> * turn / kTurns);
      const Eigen::Array<std::int8_t, 2, 1> p = (rotation * a).array().round().cast<std::int8_t>();
      const Eigen::Array<std::int8_t, 2, 1> q = (rotation * b).array().round().cast<std::int8_t>();
      patterns[turn][bit] = {p.x(), p.y(), q.x(), q.y()};
    }
    ++bit;
  }
  return patterns;
}

using DiscWeights = std::array<std::array<std::int16_t, kDiscSide>, 2 * kDescriptorRadius + 1>;

constexpr DiscWeights disc_weights(bool vertical) {
  DiscWeights weights{};
  for (int v = -kDescriptorRadius; v <= kDescriptorRadius; ++v) {
    for (int u = -kDescriptorRadius; u <= kDescriptorRadius; ++u) {
      if (u * u + v * v > kDescriptorRadius * (kDescriptorRadius + 1)) continue;
      weights[v + kDescriptorRadius][u + kDescriptorRadius] =
          static_cast<std::int16_t>(vertical ? v : u);
    }
  }
  return weights;
}

}  // namespace

float orientation(const cv::Mat& image, int x, int y) {
  static constexpr DiscWeights kAlongX = disc_weights(false);
  static constexpr DiscWeights kAlongY = disc_weights(true);
  int moment_x = 0;
  int moment_y = 0;
  for (int v = 0; v <= 2 * kDescriptorRadius; ++v) {
    const std::uint8_t* row = image.ptr(y + v - kDescriptorRadius) + x - kDescriptorRadius;
    for (int u = 0; u < kDiscSide; ++u) {
      moment_x += kAlongX[v][u] * static_cast<std::int16_t>(row[u]);
      moment_y += kAlongY[v][u] * static_cast<std::int16_t>(row[u]);
    }
  }
  return std::atan2(static_cast<float>(moment_y), static_cast<float>(moment_x));
}

kernels::Bits describe(const cv::Mat& image, int x, int y, float angle) {
  static const std::array<Pattern, kTurns> kPatterns = make_patterns();
  const auto turn = std::lround(angle / (2 * std::numbers::pi) * kTurns) & (kTurns - 1);
  const Comparison* pair = kPatterns[turn].data();
  const std::uint8_t* centre = image.ptr(y) + x;
  const auto stride = static_cast<std::ptrdiff_t>(image.step);
  kernels::Bits bits{};
  for (std::uint64_t& word : bits) {
    std::uint64_t value = 0;
    for (int bit = 0; bit < 64; ++bit, ++pair) {
      const bool rises =
          centre[pair->y0 * stride + pair->x0] < centre[pair->y1 * stride + pair->x1];
      value = 2 * value + static_cast<std::uint64_t>(rises);
    }
    word = value;
  }
  return bits;
}

}  // namespace holdfast
