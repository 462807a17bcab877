#include "holdfast/slam/frame_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <holdfast/error.hpp>
#include <opencv2/core.hpp>

namespace holdfast {

void check_frame(const Frame& frame, const Rig& rig, std::optional<double> previous_time) {
  const auto refuse = [&](const std::string& cause) {
    const std::string name = frame.name.empty() ? fmt::format("at {} s", frame.time) : frame.name;
    throw InputError(fmt::format("frame {}: {}", name, cause));
  };
  const auto check = [&](const cv::Mat& image, std::string_view what, const Camera& camera,
                         std::initializer_list<int> types, std::string_view wanted) {
    if (image.empty()) return;
    if (image.cols != camera.width || image.rows != camera.height) {
      refuse(fmt::format("the {} is {}x{}, but the camera is calibrated for {}x{}", what,
                         image.cols, image.rows, camera.width, camera.height));
    }
    if (std::ranges::find(types, image.type()) == types.end()) {
      refuse(fmt::format("the {} is {}, but must be {}", what, cv::typeToString(image.type()),
                         wanted));
    }
  };
  if (!std::isfinite(frame.time)) refuse("its time is not a finite number");
  if (previous_time && frame.time <= *previous_time) {
    refuse(fmt::format("its time is not after that of the frame before, {} s", *previous_time));
  }
  check(frame.image, "image", rig.camera, {CV_8UC1, CV_8UC3}, "8-bit grey or BGR");
  check(frame.mask, "mask", rig.camera, {CV_8UC1}, "8-bit with one channel");
  if (rig.sensor == Sensor::rgbd) {
    check(frame.depth, "depth image", rig.camera, {CV_32FC1}, "32-bit float metres");
  }
  if (rig.sensor == Sensor::stereo) {
    check(frame.right, "right image", rig.right, {CV_8UC1, CV_8UC3}, "8-bit grey or BGR");
  }
}

}  // namespace holdfast
