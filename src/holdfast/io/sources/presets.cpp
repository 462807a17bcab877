#include "holdfast/io/sources/presets.hpp"

#include <fmt/format.h>

#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

struct Preset {
  std::string_view name;
  Camera camera;
  double depth_scale = 5000;
  bool is_named_in_folders = true;
};

constexpr LensModel kPinholeModel = LensModel::pinhole;

// Each as published with its dataset.
constexpr std::array kPresets{
    Preset{"freiburg1",
           {kPinholeModel,
            640,
            480,
            517.306408,
            516.469215,
            318.643040,
            255.313989,
            {0.262383, -0.953104, -0.005358, 0.002628, 1.163314}}},
    Preset{"freiburg2",
           {kPinholeModel,
            640,
            480,
            520.908620,
            521.007327,
            325.141442,
            249.701764,
            {0.231222, -0.784899, -0.003257, -0.000105, 0.917205}}},
    Preset{"freiburg3", {kPinholeModel, 640, 480, 535.4, 539.2, 320.1, 247.6}},
    Preset{"rgbd_bonn",
           {kPinholeModel,
            640,
            480,
            542.822841,
            542.576870,
            315.593520,
            237.756098,
            {0.039903, -0.099343, -0.000730, -0.000144}}},
    Preset{"icl_nuim", {kPinholeModel, 640, 480, 481.2, 480, 319.5, 239.5}, 5000, false},
    Preset{"replica", {kPinholeModel, 1200, 680, 600, 600, 599.5, 339.5}, 6553.5, false},
    Preset{"tartanair", {kPinholeModel, 640, 480, 320, 320, 320, 240}, 1000, false},
};
constexpr double kTartanAirBaseline = 0.25;

// The product T_ROS * T_m of the Bonn dataset's page, without the scale that T_m has.
Eigen::Isometry3d bonn_marker_from_camera() {
  const Eigen::Matrix3d scaled{
      {-1.0157, -0.1828, 0.2389}, {-0.3009, 0.6147, -0.8085}, {0.0009, -0.8431, -0.6413}};
  return Eigen::Translation3d(-0.0113, 0.0111, -0.0098) *
         Eigen::Quaterniond(scaled / std::cbrt(scaled.determinant())).normalized();
}

Calibration calibration_of(const Preset& preset) {
  Calibration result{.format = fmt::format("the {} preset", preset.name),
                     .camera = preset.camera,
                     .depth_scale = preset.depth_scale};
  if (preset.name == "rgbd_bonn") result.body_from_camera = bonn_marker_from_camera();
  if (preset.name == "tartanair") {
    result.right = preset.camera;
    result.right_from_left = Eigen::Translation3d(-kTartanAirBaseline, 0, 0);
  }
  return result;
}

}  // namespace

std::optional<Calibration> preset_named(std::string_view name) {
  const auto* preset = std::ranges::find(kPresets, name, &Preset::name);
  return preset == kPresets.end() ? std::nullopt : std::optional(calibration_of(*preset));
}

// Tries the path as typed, then with links resolved.
std::optional<Calibration> preset_of(const fs::path& input) {
  std::error_code ignored;
  for (fs::path path : {fs::absolute(input).lexically_normal(), fs::canonical(input, ignored)}) {
    if (!path.has_filename()) path = path.parent_path();
    if (path.filename() == "rgb") path = path.parent_path();
    const std::string name = lower_case(path.filename().string());
    for (const Preset& preset : kPresets) {
      if (preset.is_named_in_folders && name.find(preset.name) != std::string::npos) {
        return calibration_of(preset);
      }
    }
  }
  return std::nullopt;
}

}  // namespace holdfast
