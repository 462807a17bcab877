#pragma once

#include <holdfast/segmenter.hpp>
#include <opencv2/video/tracking.hpp>

// Masks are worked out on a reduced image, whose pixels are called cells.

namespace holdfast::segmentation {

inline constexpr double kGreyChange = 12;  ///< grey levels that count as a change, or as texture
inline constexpr int kMinEvidence = 30;    ///< cells that must show a motion before it is masked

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

/// Adds the cells without depth that are close to `cells` and no nearer to other depth.
void spread_into_holes(cv::Mat1b& cells, const cv::Mat1f& depth);

/// Dense optical flow between images of cells, which must be large enough to suit it.
[[nodiscard]] cv::Ptr<cv::DISOpticalFlow> make_cell_flow();
[[nodiscard]] bool suits_cell_flow(cv::Size size);

/// An image in which each cell holds its own column and row.
[[nodiscard]] cv::Mat2f own_places(cv::Size size);

/// The values of `image` at the coordinates in `places`.
[[nodiscard]] cv::Mat sampled(const cv::Mat& image, const cv::Mat2f& places, int interpolation);

/// Sets the pixels of the full-size `mask` that lie in the non-zero `cells` to 255.
void paint(const cv::Mat1b& cells, cv::Mat& mask);

}  // namespace holdfast::segmentation
