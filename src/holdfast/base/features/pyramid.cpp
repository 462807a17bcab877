#include "holdfast/base/features/pyramid.hpp"

#include <opencv2/imgproc.hpp>

namespace holdfast {

namespace {

// Repeats the outermost pixels of an image into the border around it.
void fill_border(cv::Mat& level) {
  constexpr int kBorder = Pyramid::kBorder;
  const auto step = static_cast<std::ptrdiff_t>(level.step);
  for (int y = 0; y < level.rows; ++y) {
    std::uint8_t* row = level.ptr(y);
    std::fill_n(row - kBorder, kBorder, row[0]);
    std::fill_n(row + level.cols, kBorder, row[level.cols - 1]);
  }
  std::uint8_t* first = level.ptr(0) - kBorder;
  std::uint8_t* last = level.ptr(level.rows - 1) - kBorder;
  for (int y = 1; y <= kBorder; ++y) {
    std::copy_n(first, step, first - y * step);
    std::copy_n(last, step, last + y * step);
  }
}

}  // namespace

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
      kernels::halve(pixels_of(levels_.back()), level.data, static_cast<std::ptrdiff_t>(level.step),
                     size.width, size.height);
    }
    fill_border(level);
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
