#include "holdfast/slam/masking.hpp"

#include <holdfast/error.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/segmentation/segmenters.hpp"
#include "holdfast/slam/stopwatch.hpp"

namespace holdfast {

void Masking::run(const SegmenterInput& input, Images& images, TrackedFrame& result) {
  const cv::Mat& given = input.frame.mask;
  if (segmenters_.empty() && given.empty()) return;
  const Stopwatch stopwatch;
  const cv::Size size = input.grey.size();
  cv::Mat mask = given.empty() ? cv::Mat(cv::Mat::zeros(size, CV_8UC1)) : cv::Mat(given != 0);
  cv::Mat guessed = cv::Mat::zeros(size, CV_8UC1);
  for (const auto& segmenter : segmenters_) {
    if (is_geometric(*segmenter)) {
      const cv::Mat before = mask.clone();
      segmenter->segment(input, mask);
      guessed |= mask > before;
      continue;
    }
    segmenter->segment(input, mask);
    if (mask.size() != size || mask.type() != CV_8UC1) {
      throw InputError(
          "a segmenter must leave the mask at the image's size, with one 8-bit channel");
    }
  }
  if (const int masked = cv::countNonZero(mask); masked > 0) {
    result.mask = mask != 0;
    result.masked_share = static_cast<double>(masked) / size.area();
    const cv::Mat square = cv::Mat::ones(2 * dilate_ + 1, 2 * dilate_ + 1, CV_8UC1);
    cv::dilate(result.mask, images.mask, square);
    if (cv::countNonZero(guessed) < masked)
      cv::dilate(result.mask > guessed, images.firm_mask, square);
  }
  result.segment_milliseconds = stopwatch.milliseconds();
}

}  // namespace holdfast
