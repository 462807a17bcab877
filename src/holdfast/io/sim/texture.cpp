#include "holdfast/io/sim/texture.hpp"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

namespace holdfast::sim {
namespace {

struct Layer {
  double radius;  // metres
  double per_square_metre;
};
constexpr std::array<Layer, 4> kLayers{{{0.45, 3}, {0.18, 9}, {0.08, 30}, {0.035, 90}}};
constexpr int kLevels = 6;
constexpr int kSubtexelBits = 4;

// Seeds that differ by one must give unrelated streams (the SplitMix64 finaliser).
std::uint64_t scramble(std::uint64_t seed) {
  seed = (seed ^ (seed >> 30)) * 0xbf58476d1ce4e5b9;
  seed = (seed ^ (seed >> 27)) * 0x94d049bb133111eb;
  return seed ^ (seed >> 31);
}

cv::Scalar random_shade(const std::array<std::uint8_t, 3>& tint, cv::RNG& random) {
  const double brightness = random.uniform(0.2, 1.25);
  cv::Scalar shade;
  shade[0] = tint[2] * brightness + random.uniform(-14, 15);
  shade[1] = tint[0] * brightness + random.uniform(-14, 15);
  shade[2] = tint[1] * brightness + random.uniform(-14, 15);
  return shade;
}

// A triangle or quadrilateral with its corners on a circle.
void draw_polygon(cv::Mat& image, cv::Point2d centre, double radius, const cv::Scalar& shade,
                  cv::RNG& random) {
  std::array<cv::Point, 4> corners;
  const int count = random.uniform(3, 5);
  const double start = random.uniform(0., 1.);
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * (start + (i + random.uniform(-0.3, 0.3)) / count);
    corners[i] =
        (centre + radius * cv::Point2d(std::cos(angle), std::sin(angle))) * (1 << kSubtexelBits);
  }
  cv::fillConvexPoly(image, corners.data(), count, shade, cv::LINE_8, kSubtexelBits);
}

// A whole number of texels at every level.
int texels_along(double length) {
  constexpr int kStep = 1 << (kLevels - 1);
  return kStep * std::max(1, static_cast<int>(std::lround(length / kStep)));
}

}  // namespace

Texture::Texture(cv::Size2d metres, double texels_per_metre, std::uint64_t seed,
                 const std::array<std::uint8_t, 3>& tint) {
  cv::RNG random(scramble(seed));
  cv::Mat image(texels_along(metres.height * texels_per_metre),
                texels_along(metres.width * texels_per_metre), CV_8UC4, random_shade(tint, random));
  for (const Layer& layer : kLayers) {
    const auto count = std::lround(layer.per_square_metre * metres.area());
    for (int i = 0; i < count; ++i) {
      const double x = random.uniform(0., 1.) * image.cols;
      const double y = random.uniform(0., 1.) * image.rows;
      const double radius = layer.radius * random.uniform(0.6, 1.4) * texels_per_metre;
      draw_polygon(image, {x, y}, radius, random_shade(tint, random), random);
    }
  }
  cv::GaussianBlur(image, image, {3, 3}, 0);

  levels_.resize(kLevels);
  for (Level& level : levels_) {
    if (&level != levels_.data()) cv::resize(image, image, image.size() / 2, 0, 0, cv::INTER_AREA);
    cv::copyMakeBorder(image, level.texels, 1, 1, 1, 1, cv::BORDER_REPLICATE);
    level.width = static_cast<float>(image.cols);
    level.height = static_cast<float>(image.rows);
  }
}

}  // namespace holdfast::sim
