#pragma once

#include <Eigen/Core>
#include <bit>
#include <cmath>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/features/kernels.hpp"

namespace holdfast {

using Descriptor = kernels::Bits;

inline int hamming_distance(const Descriptor& a, const Descriptor& b) {
  return std::popcount(a[0] ^ b[0]) + std::popcount(a[1] ^ b[1]) + std::popcount(a[2] ^ b[2]) +
         std::popcount(a[3] ^ b[3]);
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
  double level_ratio = 1.26;
  int cell_px = 30;
  int strong_contrast = 20;  ///< the FAST threshold
  int weak_contrast = 7;     ///< the same in cells that have no strong corner

  template <class F>
  void visit(F&& f) {
    f("count", count);
    f("levels", levels);
    f("level_ratio", level_ratio);
    f("cell_px", cell_px);
    f("strong_contrast", strong_contrast);
    f("weak_contrast", weak_contrast);
  }
};

/// Oriented FAST corners with rotated BRIEF descriptors (Rublee et al., 2011), spread evenly over
/// the image and finest level first. None lies where `mask`, which may be empty, is non-zero.
std::vector<Keypoint> extract_orb(const cv::Mat& grey, const cv::Mat& mask,
                                  const OrbThresholds& thresholds);

}  // namespace holdfast
