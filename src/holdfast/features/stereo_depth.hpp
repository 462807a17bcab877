#pragma once

#include "holdfast/features/pinhole.hpp"

namespace holdfast {

/// Depth from a stereo pair, rectified or not, by semi-global matching.
class StereoDepth {
 public:
  /// Whether the cameras are beside each other, rather than one ahead of the other.
  [[nodiscard]] static bool suits(const Rig& rig);

  /// Nothing nearer than `min_baselines` is matched. Throws InputError unless the rig suits.
  StereoDepth(const Rig& rig, double min_baselines);

  [[nodiscard]] const Pinhole& rectified() const { return rectified_; }
  [[nodiscard]] const Eigen::Matrix3d& left_from_rectified() const { return left_from_rectified_; }
  [[nodiscard]] double baseline() const { return baseline_; }

  /// CV_32FC1 metres in the rectified left camera; 0 where there is no match.
  [[nodiscard]] cv::Mat compute(const cv::Mat& left, const cv::Mat& right) const;

 private:
  double baseline_;
  Eigen::Matrix3d left_from_rectified_;
  Pinhole rectified_;
  int disparities_ = 0;
  cv::Mat left_map_;
  cv::Mat right_map_;
  cv::Mat left_inside_;
  cv::Mat right_inside_;
};

}  // namespace holdfast
