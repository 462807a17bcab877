#pragma once

#include "holdfast/base/features/stereo_depth.hpp"
#include "holdfast/scene/segmentation/motion_segmenter.hpp"

namespace holdfast::segmentation {

/// The `geometry` segmenter for a stereo pair: MotionSegmenter on a coarse depth image from the
/// pair's disparity. The rig must suit StereoDepth.
class StereoSegmenter : public Segmenter {
 public:
  StereoSegmenter(const Rig& rig, const SegmentationThresholds& thresholds);

  void segment(const SegmenterInput& input, cv::Mat& mask) override;

 private:
  Rig small_;
  StereoDepth stereo_;
  cv::Mat2f in_rectified_;  // where each pixel of the small left image is, rectified
  cv::Mat1f z_ratios_;      // its z in the left camera, over that in the rectified one
  MotionSegmenter motion_;
};

}  // namespace holdfast::segmentation
