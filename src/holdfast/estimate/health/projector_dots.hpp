#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

#include "holdfast/estimate/health/finding.hpp"

namespace holdfast {

/// Notices the dots of a depth camera's projector, and wipes them from the images.
///
/// The dots travel with the camera, but shift along their rows with the depth, so they are no fixed
/// pattern in the strict sense. They are small bright spots all over the view that keep their rows
/// while the scene under them moves.
class ProjectorDots {
 public:
  std::optional<Finding> repair(cv::Mat& image, cv::Mat& right);

 private:
  [[nodiscard]] bool have_stayed(const cv::Mat& grey);

  cv::Mat spots_;  // of an earlier frame, if it had them all over
  cv::Mat scene_;  // that frame, too coarse to show them
  int frames_until_look_ = 0;
  bool found_ = false;
};

}  // namespace holdfast
