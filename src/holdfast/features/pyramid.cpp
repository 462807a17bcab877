#include "holdfast/features/pyramid.hpp"

#include <opencv2/imgproc.hpp>

namespace holdfast {

Pyramid::Pyramid(const cv::Mat& grey) {
  constexpr int kMinLevels = 3;
  constexpr int kMinSide = 20;
  cv::Size size = grey.size();
  while (std::ssize(levels_) < kMinLevels || std::min(size.width, size.height) >= kMinSide) {
    cv::Mat padded(size.height + 2 * kBorder, size.width + 2 * kBorder, CV_8UC1);
    cv::Mat level = padded(cv::Rect({kBorder, kBorder}, size));
    if (levels_.empty()) {
      grey.copyTo(level);
    } else {
      cv::pyrDown(levels_.back(), level, size);
    }
    cv::copyMakeBorder(level, padded, kBorder, kBorder, kBorder, kBorder,
                       cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
    levels_.push_back(level);
    size = {(size.width + 1) / 2, (size.height + 1) / 2};
  }
}

Pyramid Pyramid::of(const cv::Mat& image) {
  return image.empty() ? Pyramid() : Pyramid(grey_of(image));
}

double Pyramid::contrast(int level) const {
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(levels_[level], mean, deviation);
  return deviation[0];
}

cv::Mat grey_of(const cv::Mat& image) {
  if (image.channels() == 1) return image;
  cv::Mat grey;
  cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

}  // namespace holdfast
