#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>

// Masks are worked out on a reduced image, whose pixels are called cells.

namespace holdfast::segmentation {

/// The camera of a reduced image with about `cells` cells, or fewer if the image is that small.
[[nodiscard]] Camera cell_camera(const Camera& camera, int cells);

[[nodiscard]] inline cv::Size size_of(const Camera& camera) {
  return {camera.width, camera.height};
}

[[nodiscard]] cv::Mat1b shrink_grey(const cv::Mat& grey, cv::Size size);

[[nodiscard]] cv::Mat1b shrink_mask(const cv::Mat& mask, cv::Size size);

/// Never blends depths across an edge. Removes speckle; 0 stands for no depth. Empty stays empty.
[[nodiscard]] cv::Mat1f shrink_depth(const cv::Mat& depth, cv::Size size);

/// The least value within `radius` cells. For a mask: the mask shrunk by that much.
[[nodiscard]] cv::Mat eroded(const cv::Mat& image, int radius);

/// The greatest value within `radius` cells. For a mask: the mask grown by that much.
[[nodiscard]] cv::Mat dilated(const cv::Mat& image, int radius);

/// Adds the cells without depth that are within `reach` of `cells` and no nearer to other depth.
void spread_into_holes(cv::Mat1b& cells, const cv::Mat1f& depth, int reach);

/// Sets the pixels of the full-size `mask` that lie in the non-zero `cells` to 255.
void paint(const cv::Mat1b& cells, cv::Mat& mask);

}  // namespace holdfast::segmentation
