#pragma once

#include <opencv2/core.hpp>

namespace holdfast {

/// How a file asks for its pictures to be turned or mirrored. The transpose comes first.
struct Orientation {
  bool transpose = false;
  bool flip_x = false;
  bool flip_y = false;

  /// May change the pixels of `image`.
  [[nodiscard]] cv::Mat applied_to(cv::Mat image) const {
    if (transpose) image = cv::Mat(image.t());
    if (flip_x) cv::flip(image, image, 1);
    if (flip_y) cv::flip(image, image, 0);
    return image;
  }
};

}  // namespace holdfast
