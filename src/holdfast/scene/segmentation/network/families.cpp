#include "holdfast/scene/segmentation/network/families.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

namespace holdfast::segmentation {

cv::Size FamilyQuery::input_size(int longest_side) const {
  constexpr int kMultiple = 32;
  const auto side = [&](int pixels) {
    const int scaled = pixels * longest_side / std::max(image_size.width, image_size.height);
    return cv::roundUp(std::max(scaled, 1), kMultiple);
  };
  return declared_size.value_or(cv::Size(side(image_size.width), side(image_size.height)));
}

cv::Mat1f as_rows(const cv::Mat& output, int rows) {
  if (output.empty() || rows <= 0 || output.total() % rows != 0) {
    throw std::runtime_error("its outputs do not have the sizes that it declares");
  }
  return output.reshape(1, {rows, static_cast<int>(output.total()) / rows});
}

cv::Rect pixels_in(const cv::Rect2f& box, cv::Size size) {
  if (!std::isfinite(box.x + box.y + box.width + box.height)) return {};
  const cv::Rect2f inside = box & cv::Rect2f({}, cv::Size2f(size));
  const cv::Rect pixels(cv::Point(cvFloor(inside.x), cvFloor(inside.y)),
                        cv::Point(cvCeil(inside.br().x), cvCeil(inside.br().y)));
  return pixels & cv::Rect({}, size);
}

void draw_outline(const cv::Mat1f& field, const cv::Rect2f& extent, const cv::Rect2f& box,
                  double threshold, cv::Mat1b& outlines) {
  const cv::Rect pixels = pixels_in(box, outlines.size());
  if (pixels.empty()) return;
  const double step_x = field.cols / static_cast<double>(extent.width);
  const double step_y = field.rows / static_cast<double>(extent.height);
  const cv::Matx23d field_from_pixel(step_x, 0, (pixels.x + 0.5 - extent.x) * step_x - 0.5,  //
                                     0, step_y, (pixels.y + 0.5 - extent.y) * step_y - 0.5);
  cv::Mat1f values;
  cv::warpAffine(field, values, field_from_pixel, pixels.size(),
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
  outlines(pixels).setTo(UINT8_MAX, values > threshold);
}

}  // namespace holdfast::segmentation
