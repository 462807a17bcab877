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

}  // namespace holdfast
