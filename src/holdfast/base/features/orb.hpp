#pragma once

#include <Eigen/Core>
#include <cmath>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/base/features/kernels.hpp"

namespace holdfast {

using Descriptor = kernels::Bits;

/// Adds the bits up in parallel. In a portable build std::popcount is a slower library call.
inline int hamming_distance(const Descriptor& a, const Descriptor& b) {
  std::uint64_t per_byte = 0;
  for (std::size_t word = 0; word < a.size(); ++word) {
    std::uint64_t bits = a[word] ^ b[word];
    bits -= (bits >> 1U) & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + ((bits >> 2U) & 0x3333333333333333U);
    per_byte += (bits + (bits >> 4U)) & 0x0F0F0F0F0F0F0F0FU;
  }
  const std::uint64_t per_pair = (per_byte + (per_byte >> 8U)) & 0x00FF00FF00FF00FFU;
  return static_cast<int>((per_pair * 0x0001000100010001U) >> 48U);
}

struct Keypoint {
  Eigen::Vector2f pixel;  ///< at full resolution
  float scale;            ///< full-resolution pixels per pixel of the level that it was found on
  float angle;            ///< radians
  Descriptor descriptor;

  /// The level of a Pyramid that shows the corner.
  [[nodiscard]] int octave() const { return std::ilogb(scale); }
};

struct OrbThresholds {
  int count = 1000;
  int levels = 7;
  int weak_contrast = 7;  ///< the FAST threshold where there is no strong corner
};

/// Oriented FAST corners with rotated BRIEF descriptors (Rublee et al., 2011), spread evenly over
/// the image and finest level first. None lies where `mask`, which may be empty, is non-zero.
std::vector<Keypoint> extract_orb(const cv::Mat& grey, const cv::Mat& mask,
                                  const OrbThresholds& thresholds);

}  // namespace holdfast
