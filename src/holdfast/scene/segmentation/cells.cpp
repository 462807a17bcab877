#include "holdfast/scene/segmentation/cells.hpp"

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
  // Halving averages every pixel, and is several times faster than one large step if the
  // sides are even.
  while (level.cols > 2 * size.width && level.rows > 2 * size.height) {
    const cv::Size half(level.cols / 2, level.rows / 2);
    cv::resize(level({{}, half * 2}), level, half);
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

void spread_into_holes(cv::Mat1b& cells, const cv::Mat1f& depth) {
  constexpr int kReach = 8;
  if (cv::countNonZero(cells) == 0) return;
  cv::Mat1b decided = (depth > 0) | cells;
  for (int step = 0; step < kReach; ++step) {
    cells |= dilated(cells, 1) & ~decided;
    decided = dilated(decided, 1);
  }
}

cv::Ptr<cv::DISOpticalFlow> make_cell_flow() {
  // In units of two cells. Larger patches drag more of the background along with a moving object.
  constexpr int kPatch = 4;
  const auto flow = cv::DISOpticalFlow::create(cv::DISOpticalFlow::PRESET_ULTRAFAST);
  flow->setFinestScale(1);
  flow->setPatchSize(kPatch);
  flow->setPatchStride(kPatch / 2);
  return flow;
}

bool suits_cell_flow(cv::Size size) {
  constexpr int kSmallestSide = 32;  // OpenCV needs a few patches in each direction
  return std::min(size.width, size.height) >= kSmallestSide;
}

cv::Mat2f own_places(cv::Size size) {
  cv::Mat2f places(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) places(y, x) = cv::Vec2i(x, y);
  }
  return places;
}

cv::Mat sampled(const cv::Mat& image, const cv::Mat2f& places, int interpolation) {
  cv::Mat result;
  cv::remap(image, result, places, {}, interpolation, cv::BORDER_REPLICATE);
  return result;
}

void paint(const cv::Mat1b& cells, cv::Mat& mask) {
  if (cv::countNonZero(cells) == 0) return;
  cv::Mat pixels;
  cv::resize(cells, pixels, mask.size());
  cv::threshold(pixels, pixels, kHalfCovered, UINT8_MAX, cv::THRESH_BINARY);
  mask |= pixels;
}

}  // namespace holdfast::segmentation
