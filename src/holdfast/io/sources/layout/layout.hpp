#pragma once

#include "holdfast/io/sources/layout/file_list.hpp"
#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Where a recording made of image files keeps its parts.
struct Layout {
  std::string description;
  std::filesystem::path folder;
  Sensor sensor = Sensor::mono;
  FileList images;    ///< at least one, in order of time
  FileList partners;  ///< depth or right images, in order of time
  double depth_scale = 1000;
  int kitti_camera = 0;
  std::optional<std::filesystem::path> calibration;
  std::optional<std::filesystem::path> ground_truth;
  bool truth_follows_images = false;  ///< the ground truth has one pose per image, and no times
  std::string preset;                 ///< the camera of a dataset that comes with no calibration
  /// For a depth camera at the colour camera's pose, but with other intrinsics.
  std::optional<std::filesystem::path> depth_calibration;
  std::optional<Diagnosis> clock_fault;
  std::optional<std::filesystem::path> imu;  ///< a file of IMU samples
};

/// Recognises a folder, or a file that lists images, and picks the sensor. Throws InputError.
[[nodiscard]] Layout find_layout(const std::filesystem::path& input, const SourceOptions& options,
                                 const Notify& notify);

}  // namespace holdfast
