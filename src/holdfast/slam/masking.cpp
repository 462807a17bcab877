#include "holdfast/slam/masking.hpp"

#include <holdfast/error.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/slam/stopwatch.hpp"

namespace holdfast {

cv::Mat Masking::run(const SegmenterInput& input, TrackedFrame& result) {
  const cv::Mat& given = input.frame.mask;
  if (segmenters_.empty() && given.empty()) return {};
  const Stopwatch stopwatch;
  const cv::Size size = input.grey.size();
  cv::Mat mask = given.empty() ? cv::Mat(cv::Mat::zeros(size, CV_8UC1)) : cv::Mat(given != 0);
  for (const auto& segmenter : segmenters_) {
    segmenter->segment(input, mask);
    if (mask.size() != size || mask.type() != CV_8UC1) {
      throw InputError(
          "a segmenter must leave the mask at the image's size, with one 8-bit channel");
    }
  }
  cv::Mat grown;
  if (const int masked = cv::countNonZero(mask); masked > 0) {
    result.mask = mask != 0;
    result.masked_share = static_cast<double>(masked) / size.area();
    const int side = 2 * dilate_ + 1;
    cv::dilate(result.mask, grown, cv::getStructuringElement(cv::MORPH_RECT, {side, side}));
  }
  result.segment_milliseconds = stopwatch.milliseconds();
  return grown;
}

}  // namespace holdfast
