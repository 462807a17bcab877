#pragma once

#include <opencv2/core/mat.hpp>

#include "holdfast/base/features/kernels.hpp"

namespace holdfast {

/// How far from a keypoint the functions below read, in pixels.
inline constexpr int kDescriptorRadius = 15;

/// The direction from the pixel to the centroid of brightness around it, in radians.
float orientation(const cv::Mat& image, int x, int y);

/// 256 brightness comparisons in a pattern turned by `angle`. The image should be smoothed.
kernels::Bits describe(const cv::Mat& image, int x, int y, float angle);

}  // namespace holdfast
