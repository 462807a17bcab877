#pragma once

#include <Eigen/Core>
#include <holdfast/camera.hpp>
#include <opencv2/core.hpp>

#include "holdfast/base/features/pyramid.hpp"

namespace holdfast {

/// A frame as the stages use it. Only `grey` is always there.
struct Images {
  int frame = 0;  ///< its position in the input
  double time = 0;
  Pyramid grey;
  cv::Mat colour;  ///< BGR
  Pyramid right;
  cv::Mat depth;
  cv::Mat mask;             ///< dilated
  double depth_weight = 1;  ///< less where the depth image contradicts the others
  /// The part of `mask` under which no landmark is searched for, however trusted: all but the
  /// `geometry` segmenter's masks, which may be wrong.
  cv::Mat firm_mask;

  /// `pixel` must lie in the image.
  [[nodiscard]] bool masked(const Eigen::Vector2f& pixel) const {
    return !mask.empty() && mask.at<std::uint8_t>(cvRound(pixel.y()), cvRound(pixel.x())) != 0;
  }

  void add_mask(const cv::Mat& more) {
    for (cv::Mat* own : {&mask, &firm_mask}) *own = own->empty() ? more : cv::Mat(*own | more);
  }

  /// Only what patch alignment needs. It shares no memory with the caller's Frame, so it can be
  /// kept.
  [[nodiscard]] Images grey_only() const {
    return {.frame = frame, .time = time, .grey = grey, .mask = mask, .firm_mask = firm_mask};
  }

  /// A copy that shares no memory with the caller's Frame, and so can be kept.
  [[nodiscard]] Images owned() const {
    return {frame, time, grey, colour.clone(), right, depth.clone(), mask, depth_weight, firm_mask};
  }
};

/// The cell that holds a pixel, in a grid with so many cells along each side of the image.
inline int cell_of(const Eigen::Vector2f& pixel, const Camera& camera, int grid) {
  return static_cast<int>(pixel.y()) * grid / camera.height * grid +
         static_cast<int>(pixel.x()) * grid / camera.width;
}

}  // namespace holdfast
