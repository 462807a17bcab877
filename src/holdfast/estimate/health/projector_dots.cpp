#include "holdfast/estimate/health/projector_dots.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/features/pyramid.hpp"

namespace holdfast {
namespace {

constexpr int kDotWidth = 7;  // pixels, at most

cv::Mat without_dots(const cv::Mat& image) {
  cv::Mat opened;
  cv::morphologyEx(image, opened, cv::MORPH_OPEN, cv::Mat::ones(kDotWidth, kDotWidth, CV_8U));
  return opened;
}

// 255 on pixels that are brighter than the whole of a ring around them.
cv::Mat bright_spots(const cv::Mat& grey) {
  constexpr int kContrast = 12;
  cv::Mat ring = cv::Mat::ones(kDotWidth, kDotWidth, CV_8U);
  ring(cv::Rect(1, 1, kDotWidth - 2, kDotWidth - 2)) = 0;
  cv::Mat around;
  cv::dilate(grey, around, ring);
  return grey > around + kContrast;
}

bool are_all_over(const cv::Mat& spots) {
  constexpr double kMinShare = 0.005;  // of a cell's pixels
  cv::Mat cells;
  cv::resize(spots, cells, {8, 6}, 0, 0, cv::INTER_AREA);
  return 3 * cv::countNonZero(cells > kMinShare * UINT8_MAX) > 2 * static_cast<int>(cells.total());
}

// The share of `spots` that have one of `others` a few pixels to either side, `rows` rows lower.
double share_on_rows(const cv::Mat& spots, const cv::Mat& others, int rows) {
  cv::Mat near;
  cv::dilate(others, near, cv::Mat::ones(1, kDotWidth + 2, CV_8U));
  const int height = spots.rows - rows;
  return cv::countNonZero(spots.rowRange(0, height) & near.rowRange(rows, rows + height)) /
         (cv::countNonZero(spots) + 1.0);
}

}  // namespace

bool ProjectorDots::have_stayed(const cv::Mat& grey) {
  constexpr int kFramesBetweenLooks = 300;
  constexpr double kMovedBy = 0.4;  // the scene's change, as a share of its contrast
  constexpr double kBeyondChance = 0.25;
  if (std::min(grey.cols, grey.rows) < 8 * kDotWidth) return false;
  const cv::Mat scene = Pyramid(Pyramid(without_dots(grey))[1])[2];
  if (spots_.empty()) {
    const cv::Mat spots = bright_spots(grey);
    if (are_all_over(spots)) {
      spots_ = spots;
      scene_ = scene;
    } else {
      frames_until_look_ = kFramesBetweenLooks;
    }
    return false;
  }
  // A spot that stays is evidence only where the scene under it has clearly moved.
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(scene_, mean, deviation);
  cv::Mat change;
  cv::absdiff(scene, scene_, change);
  cv::resize(change > kMovedBy * deviation[0], change, grey.size(), 0, 0, cv::INTER_NEAREST);
  if (4 * cv::countNonZero(change) < grey.size().area()) return false;
  const cv::Mat earlier = std::exchange(spots_, {}) & change;
  frames_until_look_ = kFramesBetweenLooks;
  // The scene's own spots also keep their rows if the camera slides sideways, though less exactly.
  // Compare with the rate of chance matches a few rows away.
  const cv::Mat spots = bright_spots(grey);
  double by_chance = 0;
  for (const int rows : {kDotWidth - 1, kDotWidth, kDotWidth + 1})
    by_chance = std::max(by_chance, share_on_rows(earlier, spots, rows));
  return share_on_rows(earlier, spots, 0) > by_chance + kBeyondChance;
}

std::optional<Finding> ProjectorDots::repair(cv::Mat& image, cv::Mat& right) {
  if (image.empty() || (!found_ && --frames_until_look_ > 0)) return std::nullopt;
  found_ = found_ || have_stayed(grey_of(image));
  if (!found_) return std::nullopt;
  image = without_dots(image);
  if (!right.empty()) right = without_dots(right);
  return Finding{
      "fixed-pattern", "dots",
      "bright dots all over the image keep their place while the scene moves; the depth "
      "camera's projector is on; they are being wiped out, with fine detail, so switch it "
      "off or track in the colour image"};
}

}  // namespace holdfast
