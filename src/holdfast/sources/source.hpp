#pragma once

#include <filesystem>
#include <functional>
#include <holdfast/camera.hpp>
#include <holdfast/frame.hpp>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "holdfast/files/notify.hpp"

namespace holdfast {

struct SourceOptions {
  std::optional<Sensor> sensor;       ///< the richest that the input has if empty
  std::string camera;                 ///< a file, "fx,fy,cx,cy[,k1,k2,p1,p2[,k3]]", "auto" or empty
  std::optional<double> fov;          ///< horizontal, degrees
  std::optional<double> depth_scale;  ///< depth units per metre
  std::optional<double> fps;          ///< for images whose names are not times
  std::vector<std::string> topics;    ///< of a ROS recording
  int stride = 1;
  bool colour = true;  ///< false lets the source decode straight to grey
};

/// What is known about an input once it is open.
struct SourceInfo {
  Rig rig;
  std::string description;    ///< such as "TUM RGB-D folder"
  std::string camera_origin;  ///< where the calibration came from, to be shown to the user
  bool camera_is_guess = false;
  cv::Size recorded_size;  ///< of the input's images; the rig's is smaller if they are scaled down
  double depth_scale = 0;
  std::optional<int>
      frame_count;  ///< after the stride; empty for a device, an estimate for a video
  bool is_device = false;
  std::optional<std::filesystem::path> ground_truth;
};

/// A sequence of frames in order of time.
class Source {
 public:
  virtual ~Source() = default;
  [[nodiscard]] virtual const SourceInfo& info() const = 0;

  /// The next frame, or nothing at the end. A frame that cannot be read has an empty image.
  virtual std::optional<Frame> next() = 0;
};

/// The options with what they imply filled in. Throws InputError if they are out of range.
[[nodiscard]] SourceOptions checked_options(SourceOptions options);

/// Opens a dataset folder, an image folder, a video or a camera device. Throws InputError.
/// `notify` is called from the thread that opens or reads.
std::unique_ptr<Source> open_source(const std::filesystem::path& input,
                                    const SourceOptions& options, const Notify& notify);

}  // namespace holdfast
