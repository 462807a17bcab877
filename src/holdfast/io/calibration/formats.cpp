#include "holdfast/io/calibration/formats.hpp"

namespace holdfast {
namespace {

Camera matrix_camera(const Fields& fields, const std::string& matrix_key,
                     const std::string& distortion_key, const std::string& model) {
  Camera camera = fields.intrinsics(matrix_key);
  fields.set_lens(camera, model, fields.numbers(distortion_key));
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

// If a settings file also describes the raw cameras, its Camera section is for rectified images.
void add_settings_stereo(const Fields& fields, const std::string& model, bool rectified,
                         Calibration& result) {
  std::optional<double> baseline = fields.optional_number("Stereo.b");
  if (const auto bf =
          fields.optional_number(fields.first_of({"Camera.bf", "Camera.focal_x_baseline"}))) {
    baseline = *bf / result.camera.fx;
  }
  const std::string left_from_right = fields.first_of({"Stereo.T_c1_c2", "Tlr"});
  if (!left_from_right.empty()) {
    result.right = settings_camera(fields, "Camera2.", model);
    result.right_from_left = fields.transform(left_from_right).inverse();
  } else if (!rectified && fields.has("LEFT.K")) {
    result.camera = matrix_camera(fields, "LEFT.K", "LEFT.D", "pinhole");
    result.right = matrix_camera(fields, "RIGHT.K", "RIGHT.D", "pinhole");
    const auto place_of = [&](const std::string& side) {
      return rectified_left_from_rectified(fields, side + ".P") * fields.rotation(side + ".R");
    };
    result.right_from_left = place_of("RIGHT").inverse() * place_of("LEFT");
  } else if (!rectified && baseline && fields.has("StereoRectifier.K_left")) {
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

std::optional<Calibration> parse_replica(const Fields& fields) {
  if (!fields.has("camera.fx") || !fields.has("camera.w")) return std::nullopt;
  Calibration result{.format = "Replica",
                     .camera = settings_camera(fields, "camera.", ""),
                     .depth_scale = fields.optional_number("camera.scale")};
  fields.set_size(result.camera, "camera.w", "camera.h");
  return result;
}

std::optional<Calibration> parse_kalibr_or_euroc(const Fields& fields, bool stereo) {
  if (fields.has("intrinsics")) {
    Calibration result{.format = "EuRoC", .camera = kalibr_camera(fields, "")};
    if (fields.has("T_BS")) result.rig_from_camera = fields.transform("T_BS");
    result.body_from_camera = result.rig_from_camera;
    return result;
  }
  if (!fields.has("cam0.intrinsics")) return std::nullopt;
  Calibration result{.format = "Kalibr", .camera = kalibr_camera(fields, "cam0.")};
  if (fields.has("cam0.T_cam_imu")) {
    result.body_from_camera = fields.transform("cam0.T_cam_imu").inverse();
  } else if (fields.has("cam0.T_imu_cam")) {
    result.body_from_camera = fields.transform("cam0.T_imu_cam");
  }
  result.imu_time_offset = fields.optional_number("cam0.timeshift_cam_imu").value_or(0);
  if (const auto right_from_left = stereo ? kalibr_right_from_left(fields) : std::nullopt) {
    result.right = kalibr_camera(fields, "cam1.");
    result.right_from_left = *right_from_left;
  }
  return result;
}

std::optional<Calibration> parse_slam_settings(const Fields& fields, bool rectified) {
  const std::string model_key = fields.first_of({"Camera.model", "Camera.type"});
  if (model_key.empty() && fields.first_of({"Camera.fx", "Camera.fy"}).empty()) return std::nullopt;
  const std::string model = fields.word(model_key);
  Calibration result{
      .format = model_key == "Camera.model" ? "stella_vslam" : "ORB-SLAM",
      .camera = settings_camera(fields, fields.has("Camera1.fx") ? "Camera1." : "Camera.", model)};
  const auto depth_scale = fields.optional_number(
      fields.first_of({"DepthMapFactor", "RGBD.DepthMapFactor", "Preprocessing.depthmap_factor",
                       "Camera.depthmap_factor"}));
  // The baseline in an RGB-D file is virtual, so it is ignored.
  const std::string setup = fields.word("Camera.setup");
  if (setup.empty() ? !depth_scale : setup == "stereo")
    add_settings_stereo(fields, model, rectified, result);
  result.depth_scale = depth_scale;
  if (const std::string key = fields.first_of({"IMU.T_b_c1", "Tbc"}); !key.empty()) {
    result.body_from_camera = fields.transform(key);
  }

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
