#pragma once

#include "holdfast/base/features/pinhole.hpp"

namespace holdfast {

/// Depth from a stereo pair, rectified or not.
class StereoDepth {
 public:
  enum class Matcher {
    semi_global,  ///< fills in where there is little texture
    blocks,       ///< several times as fast
  };

  /// Whether the cameras are beside each other, rather than one ahead of the other.
  [[nodiscard]] static bool suits(const Rig& rig);

  /// Nothing nearer than `min_baselines` is matched. Throws InputError unless the rig suits.
  StereoDepth(const Rig& rig, double min_baselines, Matcher matcher = Matcher::semi_global);

  [[nodiscard]] const Pinhole& rectified() const { return rectified_; }
  [[nodiscard]] const Eigen::Matrix3d& left_from_rectified() const { return left_from_rectified_; }
  [[nodiscard]] double baseline() const { return baseline_; }

  /// CV_32FC1 metres in the rectified left camera; 0 where there is no match.
  [[nodiscard]] cv::Mat compute(const cv::Mat& left, const cv::Mat& right) const;

 private:
  Matcher matcher_;
  double baseline_;
  Eigen::Matrix3d left_from_rectified_;
  Pinhole rectified_;
  int disparities_ = 0;
  std::array<cv::Mat, 2> left_map_;  // in OpenCV's fixed point, which is faster
  std::array<cv::Mat, 2> right_map_;
  cv::Mat left_inside_;
  cv::Mat right_inside_;
};

}  // namespace holdfast
