#pragma once

#include "holdfast/base/system/notify.hpp"
#include "holdfast/io/files/trajectory_file.hpp"

namespace holdfast {

/// Reads a dataset's true poses as those of its (left or colour) camera, in our axes. If the file
/// tracks another body, such as an IMU, the camera's mounting is looked up in the dataset around
/// the file, and `notify` is told. `has_y_up` is implied for ICL-NUIM's files. Also takes ScanNet's
/// folder of poses. Throws InputError.
[[nodiscard]] TrajectoryFile read_ground_truth(const std::filesystem::path& truth,
                                               const Notify& notify, bool has_y_up = false);

}  // namespace holdfast
