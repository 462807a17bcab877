#pragma once

#include "holdfast/sources/source.hpp"

namespace holdfast {

/// What an input tells about its camera.
struct CameraClues {
  std::filesystem::path input;  ///< its name may show a preset
  Sensor sensor = Sensor::mono;
  cv::Size size;        ///< of the images as recorded
  cv::Size right_size;  ///< stereo only
  std::optional<std::filesystem::path> own_calibration;
  int kitti_camera = 0;
};

/// Fills in the rig, where it came from, and the depth scale if the calibration has one. The rig
/// is for images scaled down to a size fit for tracking. Throws InputError.
[[nodiscard]] SourceInfo choose_camera(const SourceOptions& options, const CameraClues& clues,
                                       const Notify& notify);

}  // namespace holdfast
