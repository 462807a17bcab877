#pragma once

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// What is asked of a Video4Linux camera, which gives the nearest that it has.
struct DeviceMode {
  cv::Size size;  ///< empty leaves it as it is
  std::optional<double> fps;
  bool mjpeg = false;
};

/// The size is that of the options, else that of the calibration. MJPEG is chosen where the camera
/// cannot send uncompressed frames of that size fast enough. Throws InputError.
[[nodiscard]] DeviceMode choose_device_mode(const std::filesystem::path& device,
                                            const SourceOptions& options);

}  // namespace holdfast
