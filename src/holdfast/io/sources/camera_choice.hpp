#pragma once

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// What an input tells about its camera.
struct CameraClues {
  std::filesystem::path input;  ///< its name may identify a preset
  Sensor sensor = Sensor::mono;
  cv::Size size;        ///< of the images as recorded
  cv::Size right_size;  ///< stereo only
  std::optional<std::filesystem::path> own_calibration;
  int kitti_camera = 0;
  std::string preset;       ///< the preset that the input's layout implies, if any
  double pixel_aspect = 1;  ///< a stored pixel's width over its height
  bool rectified = false;   ///< the input declares its images rectified
  std::optional<std::filesystem::path> own_imu;  ///< the input's file of IMU samples
};

/// Fills in the rig, where it came from, and the depth scale if the calibration has one. The rig
/// is for images scaled down to a size fit for tracking. Throws InputError.
[[nodiscard]] SourceInfo choose_camera(const SourceOptions& options, CameraClues clues,
                                       const Notify& notify);

}  // namespace holdfast
