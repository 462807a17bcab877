#include "holdfast/segmentation/cells.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

namespace holdfast::segmentation {
namespace {

constexpr int kHalfCovered = 127;

cv::Mat square(int radius) { return cv::Mat::ones(2 * radius + 1, 2 * radius + 1, CV_8UC1); }

/// The pixel in the middle of a cell, along one axis.
int middle_pixel(int cell, int cells, int pixels) { return (2 * cell + 1) * pixels / (2 * cells); }

template <class T>
cv::Mat_<T> sample_middles(const cv::Mat& image, cv::Size size) {
  std::vector<int> columns(size.width);
  for (int x = 0; x < size.width; ++x) columns[x] = middle_pixel(x, size.width, image.cols);
  cv::Mat_<T> cells(size);
  for (int y = 0; y < size.height; ++y) {
    const T* row = image.ptr<T>(middle_pixel(y, size.height, image.rows));
    std::ranges::transform(columns, cells[y], [row](int x) { return row[x]; });
  }
  return cells;
}

}  // namespace

Camera cell_camera(const Camera& camera, int cells) {
  const double pixels = static_cast<double>(camera.width) * camera.height;
  const int step = std::max(1, cvRound(std::sqrt(pixels / cells)));
  return camera.resized(std::max(1, camera.width / step), std::max(1, camera.height / step));
}

cv::Mat1b shrink_grey(const cv::Mat& grey, cv::Size size) {
  cv::Mat level = grey;
  // Halving averages every pixel, and is several times faster than one large step.
  while (level.cols > 2 * size.width && level.rows > 2 * size.height) {
    cv::resize(level, level, level.size() / 2);
  }
  cv::Mat1b cells;
  cv::resize(level, cells, size);
  return cells;
}

cv::Mat1b shrink_mask(const cv::Mat& mask, cv::Size size) {
  return sample_middles<uchar>(mask, size) != 0;
}

cv::Mat1f shrink_depth(const cv::Mat& depth, cv::Size size) {
  if (depth.empty()) return {};
  cv::Mat1f cells = sample_middles<float>(depth, size);
  for (float& z : std::span(cells[0], cells.total())) {
    if (!std::isnormal(z) || z < 0) z = 0;
  }
  cv::Mat1f smooth;
  cv::medianBlur(cells, smooth, 3);
  return smooth;
}

cv::Mat eroded(const cv::Mat& image, int radius) {
  cv::Mat result;
  cv::erode(image, result, square(radius));
  return result;
}

cv::Mat dilated(const cv::Mat& image, int radius) {
  cv::Mat result;
  cv::dilate(image, result, square(radius));
  return result;
}

void spread_into_holes(cv::Mat1b& cells, const cv::Mat1f& depth, int reach) {
  if (cv::countNonZero(cells) == 0) return;
  cv::Mat1b decided = (depth > 0) | cells;
  for (int step = 0; step < reach; ++step) {
    cells |= dilated(cells, 1) & ~decided;
    decided = dilated(decided, 1);
  }
}

void paint(const cv::Mat1b& cells, cv::Mat& mask) {
  if (cv::countNonZero(cells) == 0) return;
  cv::Mat pixels;
  cv::resize(cells, pixels, mask.size());
  cv::threshold(pixels, pixels, kHalfCovered, UINT8_MAX, cv::THRESH_BINARY);
  mask |= pixels;
}

}  // namespace holdfast::segmentation
