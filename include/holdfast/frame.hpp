#pragma once

#include <holdfast/diagnosis.hpp>
#include <holdfast/imu.hpp>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

namespace holdfast {

/// One moment of input. All images are as the lens delivers them, at the camera's size.
struct Frame {
  double time = 0;   ///< seconds; must increase from frame to frame
  cv::Mat image;     ///< CV_8UC1 grey or CV_8UC3 BGR; empty if it could not be read
  cv::Mat right;     ///< stereo: the right image; may be empty
  cv::Mat depth;     ///< RGB-D: CV_32FC1 metres along z, 0 or NaN for none; may be empty
  cv::Mat mask;      ///< CV_8UC1, non-zero where the caller knows things move; may be empty
  std::string name;  ///< the image's file name without folder and extension, if it has one
  /// What the frame's source has found wrong so far. Slam reports each once, with its own
  /// diagnoses.
  std::vector<Diagnosis> warnings;
  std::vector<ImuSample> imu;  ///< the samples since the last frame; see Slam::add_imu
};

}  // namespace holdfast
