#include "holdfast/calibration/formats.hpp"

#include <algorithm>
#include <functional>

namespace holdfast {
namespace {

Camera matrix_camera(const Fields& fields, const std::string& matrix_key,
                     const std::string& distortion_key, const std::string& model) {
  Camera camera = fields.intrinsics(matrix_key);
  fields.set_lens(camera, model, fields.numbers(distortion_key));
  return camera;
}

// OpenCV's programs and tutorials agree on the numbers but not on their names.
Camera opencv_camera(const Fields& fields, const std::string& matrix_key,
                     std::initializer_list<std::string> distortion_keys) {
  const std::string found = fields.first_of(distortion_keys);
  const bool is_fisheye = fields.optional_number("fisheye_model").value_or(0) != 0;
  Camera camera =
      matrix_camera(fields, matrix_key, found.empty() ? *distortion_keys.begin() : found,
                    is_fisheye ? "fisheye" : fields.word("distortion_model"));
  fields.set_size(camera, fields.first_of({"cameraResolution", "image_size", "imageSize"}));
  fields.set_size(camera, "width", "height");
  fields.set_size(camera, "image_width", "image_height");
  return camera;
}

Camera kalibr_camera(const Fields& fields, const std::string& prefix) {
  const std::string projection = fields.word(prefix + "camera_model");
  if (!projection.empty() && projection != "pinhole") fields.refuse_model(projection);
  const std::vector<double> k = fields.numbers(prefix + "intrinsics", 4);
  Camera camera{.fx = k[0], .fy = k[1], .cx = k[2], .cy = k[3]};
  const std::string model = fields.word(prefix + "distortion_model");
  const std::string key =
      prefix + (prefix.empty() ? "distortion_coefficients" : "distortion_coeffs");
  if (model != "none") fields.set_lens(camera, model, fields.numbers(key));
  fields.set_size(camera, prefix + "resolution");
  return camera;
}

std::optional<Eigen::Isometry3d> kalibr_right_from_left(const Fields& fields) {
  if (fields.has("cam1.T_cn_cnm1")) return fields.transform("cam1.T_cn_cnm1");
  if (fields.has("cam1.T_cam_imu")) {
    return fields.transform("cam1.T_cam_imu") * fields.transform("cam0.T_cam_imu").inverse();
  }
  if (fields.has("cam1.T_imu_cam")) {
    return fields.transform("cam1.T_imu_cam").inverse() * fields.transform("cam0.T_imu_cam");
  }
  return std::nullopt;
}

Camera settings_camera(const Fields& fields, const std::string& prefix, const std::string& model) {
  Camera camera;
  fields.set_lens(camera, model, {});
  const auto coefficients = camera.model == LensModel::fisheye
                                ? std::vector{"k1", "k2", "k3", "k4"}
                                : std::vector{"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"};
  std::vector<double> distortion(coefficients.size());
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    distortion[i] = fields.optional_number(prefix + coefficients[i]).value_or(0);
  }
  fields.set_lens(camera, model, distortion);
  camera.fx = fields.number(prefix + "fx");
  camera.fy = fields.number(prefix + "fy");
  camera.cx = fields.number(prefix + "cx");
  camera.cy = fields.number(prefix + "cy");
  return camera;
}

// Where these files describe raw images, their Camera section is of the rectified ones.
void add_settings_stereo(const Fields& fields, const std::string& model, Calibration& result) {
  std::optional<double> baseline = fields.optional_number("Stereo.b");
  if (const auto bf =
          fields.optional_number(fields.first_of({"Camera.bf", "Camera.focal_x_baseline"}))) {
    baseline = *bf / result.camera.fx;
  }
  const std::string left_from_right = fields.first_of({"Stereo.T_c1_c2", "Tlr"});
  if (!left_from_right.empty()) {
    result.right = settings_camera(fields, "Camera2.", model);
    result.right_from_left = fields.transform(left_from_right).inverse();
  } else if (fields.has("LEFT.K")) {
    result.camera = matrix_camera(fields, "LEFT.K", "LEFT.D", "pinhole");
    result.right = matrix_camera(fields, "RIGHT.K", "RIGHT.D", "pinhole");
    result.right_from_left = rectified_left_from_camera(fields, "RIGHT.R", "RIGHT.P").inverse() *
                             rectified_left_from_camera(fields, "LEFT.R", "LEFT.P");
  } else if (baseline && fields.has("StereoRectifier.K_left")) {
    const std::string section = "StereoRectifier.";
    const std::string lens = fields.word(section + "model");
    result.camera = matrix_camera(fields, section + "K_left", section + "D_left", lens);
    result.right = matrix_camera(fields, section + "K_right", section + "D_right", lens);
    result.right_from_left = fields.rotation(section + "R_right").inverse() *
                             Eigen::Translation3d(-*baseline, 0, 0) *
                             fields.rotation(section + "R_left");
  } else if (baseline && *baseline != 0) {
    result.right = result.camera;
    result.right_from_left = Eigen::Translation3d(-*baseline, 0, 0);
  }
}

}  // namespace

Eigen::Isometry3d rectified_left_from_camera(const Fields& fields, const std::string& rotation_key,
                                             const std::string& projection_key) {
  const Camera rectified = fields.intrinsics(projection_key, 4);
  const std::vector<double> p = fields.numbers(projection_key);
  return Eigen::Translation3d(-p[3] / rectified.fx, -p[7] / rectified.fy, 0) *
         fields.rotation(rotation_key);
}

std::optional<Calibration> parse_ros_or_opencv(const Fields& fields) {
  const std::string left = fields.first_of({"M1", "K1", "cameraMatrix1"});
  const std::string only = fields.first_of({"camera_matrix", "cameraMatrix", "K", "k", "mtx"});
  if (left.empty() && only.empty()) return std::nullopt;
  Calibration result{.format = fields.has("distortion_model") ? "ROS camera_info" : "OpenCV"};
  if (only.empty()) {
    result.camera = opencv_camera(fields, left, {"D1", "distCoeffs1"});
    const std::string right = fields.first_of({"M2", "K2", "cameraMatrix2"});
    if (right.empty() || !fields.has("T")) return result;
    result.right = opencv_camera(fields, right, {"D2", "distCoeffs2"});
    const std::vector<double> t = fields.numbers("T", 3);
    result.right_from_left = Eigen::Translation3d(t[0], t[1], t[2]) * fields.rotation("R");
    return result;
  }
  result.camera = opencv_camera(
      fields, only,
      {"distortion_coefficients", "dist_coeffs", "dist_coeff", "distCoeffs", "D", "d", "dist"});
  result.depth_scale = fields.optional_number("depth_scale");
  // Drivers of single cameras often leave these two matrices as zeros.
  const std::string rotation = fields.first_of({"rectification_matrix", "R", "r"});
  const std::string projection = fields.first_of({"projection_matrix", "P", "p"});
  const auto is_set = [&](const std::string& key) {
    return fields.has(key) && std::ranges::any_of(fields.numbers(key), std::identity());
  };
  if (is_set(rotation) && is_set(projection)) {
    result.rig_from_camera = rectified_left_from_camera(fields, rotation, projection);
  }
  return result;
}

std::optional<Calibration> parse_kalibr_or_euroc(const Fields& fields, bool stereo) {
  if (fields.has("intrinsics")) {
    Calibration result{.format = "EuRoC", .camera = kalibr_camera(fields, "")};
    if (fields.has("T_BS")) result.rig_from_camera = fields.transform("T_BS");
    return result;
  }
  if (!fields.has("cam0.intrinsics")) return std::nullopt;
  Calibration result{.format = "Kalibr", .camera = kalibr_camera(fields, "cam0.")};
  if (const auto right_from_left = stereo ? kalibr_right_from_left(fields) : std::nullopt) {
    result.right = kalibr_camera(fields, "cam1.");
    result.right_from_left = *right_from_left;
  }
  return result;
}

std::optional<Calibration> parse_slam_settings(const Fields& fields) {
  const std::string model_key = fields.first_of({"Camera.model", "Camera.type"});
  if (model_key.empty() && fields.first_of({"Camera.fx", "Camera.fy"}).empty()) return std::nullopt;
  const std::string model = fields.word(model_key);
  Calibration result{
      .format = model_key == "Camera.model" ? "stella_vslam" : "ORB-SLAM",
      .camera = settings_camera(fields, fields.has("Camera1.fx") ? "Camera1." : "Camera.", model)};
  const auto depth_scale = fields.optional_number(
      fields.first_of({"DepthMapFactor", "RGBD.DepthMapFactor", "Preprocessing.depthmap_factor",
                       "Camera.depthmap_factor"}));
  // The baseline in an RGB-D file is that of no real pair.
  const std::string setup = fields.word("Camera.setup");
  if (setup.empty() ? !depth_scale : setup == "stereo") add_settings_stereo(fields, model, result);
  result.depth_scale = depth_scale;

  fields.set_size(result.camera, "Camera.width", "Camera.height");
  fields.set_size(result.camera, "Camera.cols", "Camera.rows");
  fields.set_size(result.camera, "LEFT.width", "LEFT.height");
  if (result.right) {
    result.right->width = result.camera.width;
    result.right->height = result.camera.height;
  }
  return result;
}

}  // namespace holdfast
