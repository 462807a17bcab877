#pragma once

#include <opencv2/imgproc.hpp>

namespace holdfast::testing {

/// Overlapping grey rectangles, softened as a lens would.
inline cv::Mat rectangles(cv::Size size = {400, 300}, int seed = 1) {
  cv::RNG random(seed);
  cv::Mat image(size, CV_8UC1, cv::Scalar(128));
  for (int i = 0; i < size.area() / 80; ++i) {
    const cv::Rect box{random.uniform(-10, size.width), random.uniform(-10, size.height),
                       random.uniform(4, 24), random.uniform(4, 24)};
    cv::rectangle(image, box, cv::Scalar(random.uniform(20, 220)), cv::FILLED);
  }
  cv::GaussianBlur(image, image, {0, 0}, 0.9);
  return image;
}

}  // namespace holdfast::testing
