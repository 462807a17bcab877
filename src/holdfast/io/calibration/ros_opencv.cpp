// ROS camera_info and OpenCV's files, which share their matrices but not the names for them.
#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "holdfast/io/calibration/formats.hpp"

namespace holdfast {
namespace {

// Drivers of single cameras often leave R and P as zeros.
bool is_set(const Fields& fields, const std::string& key) {
  return fields.has(key) && std::ranges::any_of(fields.numbers(key), std::identity());
}

void set_any_size(const Fields& fields, Camera& camera) {
  fields.set_size(camera, fields.first_of({"cameraResolution", "image_size", "imageSize", "DIM"}));
  fields.set_size(camera, "width", "height");
  fields.set_size(camera, "image_width", "image_height");
}

Camera raw_opencv_camera(const Fields& fields, const std::string& matrix_key,
                         std::initializer_list<std::string> distortion_keys, bool& lens_in_doubt) {
  const std::string found = fields.first_of(distortion_keys);
  const std::vector<double> values =
      fields.numbers(found.empty() ? *distortion_keys.begin() : found);
  const auto is_fisheye = fields.optional_number("fisheye_model");
  const std::string model =
      is_fisheye.value_or(0) != 0 ? "fisheye" : fields.word("distortion_model");
  lens_in_doubt = !is_fisheye && model.empty() && values.size() == 4 && is_set(fields, found);
  Camera camera = fields.intrinsics(matrix_key);
  fields.set_lens(camera, model, values);
  set_any_size(fields, camera);
  return camera;
}

Camera rectified_camera(const Fields& fields, const std::string& projection_key) {
  Camera camera = fields.intrinsics(projection_key, 4);
  set_any_size(fields, camera);
  return camera;
}

// A camera_info describes the whole sensor. Its images are the window `roi` of that, then binned.
Camera windowed(const Fields& fields, Camera camera, cv::Size image_size) {
  if (image_size == cv::Size(camera.width, camera.height)) return camera;
  const auto value = [&](const char* key) { return fields.optional_number(key).value_or(0); };
  if (value("roi.width") != 0 && value("roi.height") != 0) {
    const Camera whole = camera;
    const double left = value("roi.x_offset");
    const double top = value("roi.y_offset");
    fields.set_size(camera, "roi.width", "roi.height");
    camera.cx -= left;
    camera.cy -= top;
    if (std::min(left, top) < 0 || (whole.width > 0 && (left + camera.width > whole.width ||
                                                        top + camera.height > whole.height))) {
      fields.fail(
          fmt::format("roi does not lie within the {}x{} image", whole.width, whole.height));
    }
  }
  const double across = std::max(value("binning_x"), 1.0);
  const double down = std::max(value("binning_y"), 1.0);
  camera.width = static_cast<int>(camera.width / across);
  camera.height = static_cast<int>(camera.height / down);
  camera.fx /= across;
  camera.fy /= down;
  if (across > 1) camera.cx = (camera.cx + 0.5) / across - 0.5;
  if (down > 1) camera.cy = (camera.cy + 0.5) / down - 0.5;
  return camera;
}

Calibration opencv_pair(const Fields& fields, const std::string& left, const CalibrationUse& use) {
  Calibration result{.format = "OpenCV"};
  if (use.rectified && fields.has("P1") && fields.has("P2")) {
    result.camera = rectified_camera(fields, "P1");
    result.right = rectified_camera(fields, "P2");
    result.right_from_left = rectified_left_from_rectified(fields, "P2").inverse();
    return result;
  }
  result.camera = raw_opencv_camera(fields, left, {"D1", "distCoeffs1"}, result.lens_in_doubt);
  const std::string right = fields.first_of({"M2", "K2", "cameraMatrix2"});
  if (right.empty() || !fields.has("T")) return result;
  bool is_also_in_doubt = false;
  result.right = raw_opencv_camera(fields, right, {"D2", "distCoeffs2"}, is_also_in_doubt);
  const std::vector<double> t = fields.numbers("T", 3);
  result.right_from_left = Eigen::Translation3d(t[0], t[1], t[2]) * fields.rotation("R");
  return result;
}

}  // namespace

Eigen::Isometry3d rectified_left_from_rectified(const Fields& fields,
                                                const std::string& projection_key) {
  const Camera rectified = fields.intrinsics(projection_key, 4);
  const std::vector<double> p = fields.numbers(projection_key);
  return Eigen::Isometry3d(Eigen::Translation3d(-p[3] / rectified.fx, -p[7] / rectified.fy, 0));
}

std::string left_matrix_key(const Fields& fields) {
  return fields.first_of({"M1", "K1", "cameraMatrix1"});
}

std::optional<Calibration> parse_ros_or_opencv(const Fields& fields, const CalibrationUse& use) {
  const std::string only = fields.first_of({"camera_matrix", "cameraMatrix", "K", "k", "mtx"});
  if (only.empty()) {
    const std::string left = left_matrix_key(fields);
    return left.empty() ? std::nullopt : std::optional(opencv_pair(fields, left, use));
  }
  Calibration result{.format = fields.has("distortion_model") ? "ROS camera_info" : "OpenCV"};
  const std::string rotation = fields.first_of({"rectification_matrix", "R", "r"});
  const std::string projection = fields.first_of({"projection_matrix", "P", "p"});
  if (use.rectified && is_set(fields, projection)) {
    result.camera = rectified_camera(fields, projection);
    result.rig_from_camera = rectified_left_from_rectified(fields, projection);
  } else {
    result.camera = raw_opencv_camera(
        fields, only,
        {"distortion_coefficients", "dist_coeffs", "dist_coeff", "distCoeffs", "D", "d", "dist"},
        result.lens_in_doubt);
    if (is_set(fields, rotation) && is_set(fields, projection)) {
      result.rig_from_camera =
          rectified_left_from_rectified(fields, projection) * fields.rotation(rotation);
    }
  }
  if (fields.has("T_BS")) result.rig_from_camera = fields.transform("T_BS");
  result.camera = windowed(fields, result.camera, use.image_size);
  result.depth_scale = fields.optional_number("depth_scale");
  return result;
}

}  // namespace holdfast
