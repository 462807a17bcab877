#include "holdfast/io/calibration/calibration.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/calibration/formats.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"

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
        !std::ranges::all_of(lens_coefficients(camera), in_range)) {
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

// Some renderers, such as ICL-NUIM's, have y up and so publish a negative fy for upright images.
Calibration finished(Calibration calibration, const std::string& name, const CalibrationUse& use) {
  calibration.had_negative_fy = calibration.camera.fy < 0;
  calibration.camera.fy = std::abs(calibration.camera.fy);
  if (calibration.right) calibration.right->fy = std::abs(calibration.right->fy);
  check_values(calibration, name);
  if (use.rectified && !use.rectified_is_guess &&
      std::ranges::any_of(lens_coefficients(calibration.camera), std::identity())) {
    throw InputError(
        name +
        " has distortion and no projection matrix P, so it does not describe rectified "
        "images: pass their own calibration, or leave out --rectified");
  }
  return calibration;
}

Calibration joined(Calibration left, const Calibration& right, const std::string& names) {
  if (!left.rig_from_camera || !right.rig_from_camera) {
    throw InputError(names +
                     ": nothing says where the two cameras are: calibrate them as a stereo pair");
  }
  left.right = right.camera;
  left.right_from_left = right.rig_from_camera->inverse() * *left.rig_from_camera;
  check_values(left, names);
  return left;
}

std::optional<Calibration> parse_ost_cameras(std::string_view text, const std::string& name,
                                             const CalibrationUse& use) {
  std::optional<Calibration> result;
  for (YamlValues& values : parse_ost(text)) {
    const auto camera = parse_ros_or_opencv({std::move(values), name}, use);
    if (!camera) throw InputError(name + " is cut short: its second camera has no matrix");
    result = result ? joined(*result, *camera, name) : *camera;
    result->format = "ROS ost.txt";
    if (result->right) break;
  }
  return result;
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

// Reads OpenCV's intrinsics and extrinsics files. Empty unless one holds the two lenses and the
// other R and T.
std::optional<Calibration> read_opencv_halves(const fs::path& first, const fs::path& second,
                                              const CalibrationUse& use) {
  const std::array texts{read_text(first, kMaxYamlBytes), read_text(second, kMaxYamlBytes)};
  if (!parse_ost(texts[0]).empty() || !parse_ost(texts[1]).empty()) return std::nullopt;
  Fields fields = structured_fields(texts[0], first.string());
  Fields other = structured_fields(texts[1], second.string());
  if (left_matrix_key(fields).empty() == left_matrix_key(other).empty()) return std::nullopt;
  fields.merge(std::move(other));
  const auto result = parse_ros_or_opencv(fields, use);
  if (!result || !result->right) fields.fail("a stereo pair needs M1, D1, M2, D2, R and T");
  return finished(*result, first.string(), use);
}

Calibration read_pair(const fs::path& first, const fs::path& second, const CalibrationUse& use) {
  if (auto pair = read_opencv_halves(first, second, use)) return *pair;
  const Calibration left = read_one(first, use);
  return joined(left, read_one(second, use), first.string() + " and " + second.string());
}

}  // namespace

Calibration parse_calibration(std::string_view text, const std::string& name,
                              const CalibrationUse& use) {
  std::optional<Calibration> result = parse_kitti(text, name, use);
  if (!result) result = parse_ost_cameras(text, name, use);
  if (!result) result = parse_bare_numbers(text, name);
  if (!result) {
    const Fields fields = structured_fields(text, name);
    result = parse_slam_settings(fields, use.rectified);
    if (!result) result = parse_kalibr_or_euroc(fields, use.stereo);
    if (!result) result = parse_ros_or_opencv(fields, use);
    if (!result) result = parse_replica(fields);
  }
  if (!result) {
    throw InputError(
        name +
        " is not a calibration of a known kind (ROS camera_info or ost.txt, Kalibr, EuRoC, KITTI, "
        "OpenCV, ORB-SLAM, stella_vslam, a bare matrix); you can pass --camera fx,fy,cx,cy "
        "instead");
  }
  return finished(*result, name, use);
}

Calibration calibration_from_numbers(std::string_view text, const CalibrationUse& use) {
  std::vector<double> values;
  for (const std::string_view field : split_fields(text)) {
    const auto value = parse_number(field);
    if (!value)
      throw InputError(fmt::format("--camera: {} is not a finite number", excerpt(field)));
    values.push_back(*value);
  }
  return finished({.camera = camera_from_numbers(values, "--camera")}, "--camera", use);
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
  if (file->stem() == "intrinsics" && (use.stereo || use.rectified)) {
    const fs::path places = file->parent_path() / ("extrinsics" + file->extension().string());
    if (auto pair = is_file(places) ? read_opencv_halves(*file, places, use) : std::nullopt)
      return *pair;
  }
  Calibration calibration = read_one(*file, use);
  if (use.stereo && !calibration.right) {
    if (const auto right = right_half_of(*file)) return read_pair(*file, *right, use);
  }
  return calibration;
}

std::optional<fs::path> find_calibration(const fs::path& folder) {
  return Folder(folder).find(
      {"camera.yaml", "camera.yml", "camera_info.yaml", "calibration.yaml", "calibration.yml",
       "sensor.yaml", "camchain-imucam.yaml", "camchain.yaml", "left.yaml", "ost.yaml", "calib.txt",
       "calib_cam_to_cam.txt", "ost.txt", "calibration.txt", "intrinsics.yml", "cam_params.json"});
}

}  // namespace holdfast
