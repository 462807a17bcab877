#include "holdfast/slam/masking.hpp"

#include <holdfast/error.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/scene/segmentation/segmenters.hpp"
#include "holdfast/slam/stopwatch.hpp"

namespace holdfast {

namespace {

// Masks are often small, so only the box around one is worked on.
cv::Mat grown(const cv::Mat& mask, int radius) {
  const cv::Rect box =
      (cv::boundingRect(mask) - cv::Point(radius, radius) + cv::Size(2 * radius, 2 * radius)) &
      cv::Rect({}, mask.size());
  cv::Mat result = cv::Mat::zeros(mask.size(), CV_8UC1);
  if (!box.empty())
    cv::dilate(mask(box), result(box), cv::Mat::ones(2 * radius + 1, 2 * radius + 1, CV_8UC1));
  return result;
}

}  // namespace

void Masking::run(const SegmenterInput& input, Images& images, TrackedFrame& result) {
  const cv::Mat& given = input.frame.mask;
  if (segmenters_.empty() && given.empty()) return;
  const Stopwatch stopwatch;
  const cv::Size size = input.grey.size();
  cv::Mat mask = given.empty() ? cv::Mat(cv::Mat::zeros(size, CV_8UC1)) : cv::Mat(given != 0);
  // Only a geometric segmenter's part of the mask is a guess that landmarks may overrule.
  const bool is_all_guessed =
      given.empty() && segmenters_.size() == 1 && is_geometric(*segmenters_[0]);
  cv::Mat guessed;
  for (const auto& segmenter : segmenters_) {
    const cv::Mat before = is_geometric(*segmenter) && !is_all_guessed ? mask.clone() : cv::Mat();
    segmenter->segment(input, mask);
    if (mask.size() != size || mask.type() != CV_8UC1) {
      throw InputError(
          "a segmenter must leave the mask at the image's size, with one 8-bit channel");
    }
    if (!before.empty()) guessed = mask > before;
  }
  if (const int masked = cv::countNonZero(mask); masked > 0) {
    result.mask = mask != 0;
    result.masked_share = static_cast<double>(masked) / size.area();
    images.mask = grown(result.mask, dilate_);
    if (!is_all_guessed && guessed.empty()) {
      images.firm_mask = images.mask;
    } else if (!is_all_guessed && cv::countNonZero(guessed) < masked) {
      images.firm_mask = grown(result.mask > guessed, dilate_);
    }
  }
  result.segment_milliseconds = stopwatch.milliseconds();
}

}  // namespace holdfast
