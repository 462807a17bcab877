#pragma once

#include <filesystem>
#include <functional>
#include <holdfast/camera.hpp>
#include <holdfast/frame.hpp>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

struct SourceOptions {
  std::optional<Sensor> sensor;       ///< if empty, the richest that the input has
  std::string camera;                 ///< a file, two files, "fx,fy,cx,cy,...", "auto" or empty
  std::optional<double> fov;          ///< horizontal, degrees
  std::optional<double> depth_scale;  ///< depth units per metre
  std::optional<double> fps;          ///< for images whose names are not times
  std::vector<std::string> topics;    ///< of a ROS recording
  int stride = 1;
  bool colour = true;                     ///< false lets the source decode straight to grey
  bool rectified = false;                 ///< images are rectified: use P, not K and D
  bool side_by_side = false;              ///< each image holds the left view and then the right
  std::optional<cv::Size> capture_size;   ///< asked of a camera device
  std::string imu = "auto";               ///< or "none", or a file of samples
  std::filesystem::path imu_calibration;  ///< IMU noise; by default found beside the data

  /// Which kinds of image to look for in a recording. Views side by side are stored as one.
  [[nodiscard]] std::optional<Sensor> stored_sensor() const {
    return side_by_side ? Sensor::mono : sensor;
  }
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
      frame_count;         ///< after the stride; empty for a device, an estimate for a video
  bool is_device = false;  ///< a camera or a stream, whose frames come at their own pace
  std::optional<std::filesystem::path> ground_truth;
  /// The times of all images, before the stride, if the ground truth has one untimed pose per
  /// image.
  std::vector<double> ground_truth_times;
  bool ground_truth_has_y_up = false;  ///< as a negative fy in the calibration shows
  bool lens_in_doubt = false;  ///< the calibration may be a fisheye's; see with_lens_settled()
  std::string imu_origin;      ///< where the IMU's samples come from; empty if there are none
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

[[nodiscard]] bool is_stream_address(const std::filesystem::path& input);

/// The input as messages and results may show it: a stream's address has no user name or password.
[[nodiscard]] std::filesystem::path shown_input(const std::filesystem::path& input);

/// Opens a dataset folder, an image folder, a video, a camera or a stream. Throws InputError.
/// `notify` is called from the thread that opens or reads.
std::unique_ptr<Source> open_source(const std::filesystem::path& input,
                                    const SourceOptions& options, const Notify& notify);

}  // namespace holdfast
