#include "holdfast/io/sources/frame_maker.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/base/codecs/size.hpp"
#include "holdfast/io/calibration/calibration.hpp"

namespace holdfast {
namespace {

cv::Size size_of(const Camera& camera) { return {camera.width, camera.height}; }

}  // namespace

void FrameMaker::register_depth(const std::filesystem::path& calibration, bool rectified,
                                cv::Size size, const Eigen::Isometry3d& colour_from_depth) {
  Camera camera =
      read_calibration(calibration,
                       {.image_size = size, .rectified = rectified, .rectified_is_guess = true})
          .camera;
  if (size_of(camera).empty()) {
    camera.width = size.width;
    camera.height = size.height;
  } else if (!same_shape(size_of(camera), size)) {
    throw InputError(fmt::format("the depth camera's calibration is for {} images, but they are {}",
                                 size_text(size_of(camera)), size_text(size)));
  }
  registration_.emplace(camera.resized(size.width, size.height), info_.rig.camera,
                        colour_from_depth);
}

void FrameMaker::set_image(Frame& frame, const cv::Mat& decoded, const std::string& name) {
  const int width = side_by_side_ ? decoded.cols / 2 : decoded.cols;
  frame.image =
      converter_.convert(decoded.colRange(0, width), size_of(info_.rig.camera), colour_, name);
  if (side_by_side_ && info_.rig.sensor == Sensor::stereo) {
    set_partner(frame, decoded.colRange(width, 2 * width), name);
  }
}

void FrameMaker::set_partner(Frame& frame, const cv::Mat& decoded, const std::string& name) {
  if (info_.rig.sensor == Sensor::stereo) {
    frame.right = converter_.convert(decoded, size_of(info_.rig.right), false, name,
                                     ImageConverter::View::right);
  } else if (registration_) {
    frame.depth = registration_->registered(
        depth_in_metres(decoded, registration_->depth_size(), info_.depth_scale, name));
  } else {
    frame.depth = depth_in_metres(decoded, size_of(info_.rig.camera), info_.depth_scale, name);
  }
}

}  // namespace holdfast
