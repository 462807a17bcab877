#include "holdfast/calibration/calibration.hpp"

#include <fmt/core.h>

#include <holdfast/error.hpp>

#include "holdfast/calibration/formats.hpp"
#include "holdfast/files/folder.hpp"
#include "holdfast/files/text.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kMaxCalibrationValue = 1e7;  // of any one number; larger ones overflow in use

Fields structured_fields(std::string_view text, const std::string& name) {
  const bool is_xml =
      text.substr(std::min(text.find_first_not_of(" \t\n"), text.size())).starts_with('<');
  return {is_xml ? parse_opencv_xml(text, name) : parse_yaml(text, name), name};
}

void check_values(const Calibration& calibration, const std::string& name) {
  const auto in_range = [](double value) { return std::abs(value) < kMaxCalibrationValue; };
  for (const Camera& camera :
       {calibration.camera, calibration.right.value_or(calibration.camera)}) {
    if (camera.fx <= 0 || camera.fy <= 0)
      throw InputError(name + ": focal lengths must be positive");
    if (!std::ranges::all_of(std::array{camera.fx, camera.fy, camera.cx, camera.cy}, in_range) ||
        !std::ranges::all_of(camera.distortion, in_range)) {
      throw InputError(name + ": a value of the camera is out of range");
    }
  }
  if (!in_range(calibration.right_from_left.translation().norm())) {
    throw InputError(name + ": the baseline is out of range");
  }
  if (calibration.depth_scale.value_or(1) <= 0) {
    throw InputError(name + ": the depth scale must be positive");
  }
}

Calibration read_one(const fs::path& file, const CalibrationUse& use) {
  return parse_calibration(read_text(file, kMaxYamlBytes), file.string(), use);
}

// left.yaml goes with right.yaml, cam0/sensor.yaml with cam1/sensor.yaml.
std::optional<fs::path> right_half_of(const fs::path& file) {
  using Words = std::pair<std::string_view, std::string_view>;
  const fs::path folder = fs::absolute(file).lexically_normal().parent_path();
  for (const auto& [left, right] : {Words{"left", "right"}, Words{"cam0", "cam1"}}) {
    for (const fs::path& part : {folder / file.filename(), folder}) {
      std::string name = lower_case(part.filename().string());
      const std::size_t at = name.rfind(left);
      if (at == std::string::npos) continue;
      auto found = Folder(part.parent_path()).find({name.replace(at, left.size(), right)});
      if (found && part == folder) *found /= file.filename();
      if (found && is_file(*found)) return found;
    }
  }
  return std::nullopt;
}

Calibration read_pair(const fs::path& left_file, const fs::path& right_file,
                      const CalibrationUse& use) {
  Calibration left = read_one(left_file, use);
  const Calibration right = read_one(right_file, use);
  if (!left.rig_from_camera || !right.rig_from_camera) {
    throw InputError(fmt::format(
        "{} and {} do not say where the two cameras are: calibrate them as a stereo pair",
        left_file.string(), right_file.string()));
  }
  left.right = right.camera;
  left.right_from_left = right.rig_from_camera->inverse() * *left.rig_from_camera;
  check_values(left, right_file.string());
  return left;
}

}  // namespace

Calibration parse_calibration(std::string_view text, const std::string& name,
                              const CalibrationUse& use) {
  std::optional<Calibration> result = parse_kitti(text, name, use);
  if (!result) {
    const Fields fields = structured_fields(text, name);
    result = parse_slam_settings(fields);
    if (!result) result = parse_kalibr_or_euroc(fields, use.stereo);
    if (!result) result = parse_ros_or_opencv(fields);
  }
  if (!result) {
    throw InputError(
        name +
        " is not a calibration of a known kind (ROS camera_info, Kalibr, EuRoC, KITTI, "
        "OpenCV, ORB-SLAM, stella_vslam); you can pass --camera fx,fy,cx,cy instead");
  }
  check_values(*result, name);
  return *result;
}

Calibration read_calibration(const std::string& files, const CalibrationUse& use) {
  for (std::size_t comma = files.find(','); comma != std::string::npos;
       comma = files.find(',', comma + 1)) {
    const fs::path left = files.substr(0, comma);
    if (is_file(left) && !is_file(files)) return read_pair(left, files.substr(comma + 1), use);
  }
  const std::optional<fs::path> file = is_folder(files) ? find_calibration(files) : fs::path(files);
  if (!file)
    throw InputError(files + " is a folder with no calibration of a usual name; name the file");
  Calibration calibration = read_one(*file, use);
  if (use.stereo && !calibration.right) {
    if (const auto right = right_half_of(*file)) return read_pair(*file, *right, use);
  }
  return calibration;
}

std::optional<fs::path> find_calibration(const fs::path& folder) {
  return Folder(folder).find({"camera.yaml", "camera.yml", "camera_info.yaml", "calibration.yaml",
                              "calibration.yml", "sensor.yaml", "camchain.yaml", "left.yaml",
                              "ost.yaml", "calib.txt", "calib_cam_to_cam.txt"});
}

}  // namespace holdfast
