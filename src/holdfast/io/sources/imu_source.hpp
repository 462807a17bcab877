#pragma once

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Adds the samples of the IMU file that the options name, or else of the input's `own`, to the
/// source's frames. Throws InputError, though not for a file that the user did not ask for.
std::unique_ptr<Source> with_imu(std::unique_ptr<Source> source, const SourceOptions& options,
                                 const std::optional<std::filesystem::path>& own,
                                 const Notify& notify);

/// The same for samples in memory. `camera_from_imu` is used only if the calibration has no
/// mounting.
std::unique_ptr<Source> with_imu(std::unique_ptr<Source> source, std::vector<ImuSample> samples,
                                 const std::string& origin,
                                 const std::optional<Eigen::Isometry3d>& camera_from_imu,
                                 const Notify& notify);

}  // namespace holdfast
