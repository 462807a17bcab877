#pragma once

#include "holdfast/io/sources/depth_registration.hpp"
#include "holdfast/io/sources/image_file.hpp"
#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Fills in frames from decoded images, whatever kind of recording they came from.
/// Every function throws InputError; `name` is for the message.
class FrameMaker {
 public:
  /// `info` must outlive this, and is read only when the other functions are called.
  FrameMaker(const SourceInfo& info, const SourceOptions& options)
      : info_(info), colour_(options.colour), side_by_side_(options.side_by_side) {}

  /// Registers depth from a separate camera to the colour camera. `calibration` describes the depth
  /// camera, whose images have `size`.
  void register_depth(const std::filesystem::path& calibration, bool rectified, cv::Size size,
                      const Eigen::Isometry3d& colour_from_depth);

  /// Shows it an image from later in the recording, so that the brightness need not change then.
  void preview(const cv::Mat& decoded) { converter_.preview(decoded); }

  /// Also sets the right image, if the two are side by side.
  void set_image(Frame& frame, const cv::Mat& decoded, const std::string& name);

  /// Sets the depth or the right image.
  void set_partner(Frame& frame, const cv::Mat& decoded, const std::string& name);

 private:
  const SourceInfo& info_;
  bool colour_;
  bool side_by_side_;
  ImageConverter converter_;
  std::optional<DepthRegistration> registration_;
};

}  // namespace holdfast
