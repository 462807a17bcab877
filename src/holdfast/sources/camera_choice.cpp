#include "holdfast/sources/camera_choice.hpp"

#include <fmt/core.h>

#include <holdfast/error.hpp>
#include <numbers>

#include "holdfast/calibration/calibration.hpp"
#include "holdfast/files/folder.hpp"
#include "holdfast/files/table.hpp"
#include "holdfast/files/text.hpp"
#include "holdfast/sources/image/size.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kTypicalFov = 70;  // degrees along the longer side, of phones and webcams
constexpr int kMaxTrackedPixels = 1280 * 1024;
constexpr double kMaxCrop = 0.02;  // of each side, as between KITTI's recording days
// How far the principal point may be from the centre, as a share of the image's side.
constexpr double kUsualOffCentre = 0.15;
constexpr double kMaxOffCentre = 0.4;
constexpr double kMinFocalLength = 0.05;  // as a share of the image's width
constexpr double kMinBaseline = 1e-4;     // metres
constexpr double kMaxUsualBaseline = 5;
constexpr double kPresetDepthScale = 5000;

struct Preset {
  std::string_view name;
  std::string_view values;
};

// As published with the TUM RGB-D benchmark and the Bonn RGB-D Dynamic dataset.
constexpr int kPresetWidth = 640;
constexpr int kPresetHeight = 480;
constexpr std::array kPresets{
    Preset{"freiburg1",
           "517.306408,516.469215,318.643040,255.313989,0.262383,-0.953104,-0.005358,0.002628,1."
           "163314"},
    Preset{"freiburg2",
           "520.908620,521.007327,325.141442,249.701764,0.231222,-0.784899,-0.003257,-0.000105,0."
           "917205"},
    Preset{"freiburg3", "535.4,539.2,320.1,247.6"},
    Preset{"rgbd_bonn",
           "542.822841,542.576870,315.593520,237.756098,0.039903,-0.099343,-0.000730,-0.000144"},
};

struct Chosen {
  Calibration calibration;
  std::string origin;
};

Camera camera_from_numbers(std::string_view text) {
  std::vector<double> values;
  for (const std::string_view field : split_fields(text)) {
    const auto value = parse_number(field);
    if (!value)
      throw InputError(fmt::format("--camera: {} is not a finite number", excerpt(field)));
    values.push_back(*value);
  }
  if (values.size() != 4 && values.size() != 8 && values.size() != 9) {
    throw InputError(fmt::format("--camera has {} numbers; it takes fx,fy,cx,cy[,k1,k2,p1,p2[,k3]]",
                                 values.size()));
  }
  Camera camera{.fx = values[0], .fy = values[1], .cx = values[2], .cy = values[3]};
  std::copy(values.begin() + 4, values.end(), camera.distortion.begin());
  return camera;
}

std::optional<Chosen> preset_shown_by(const std::string& name) {
  for (const Preset& preset : kPresets) {
    if (lower_case(name).find(preset.name) == std::string::npos) continue;
    Camera camera = camera_from_numbers(preset.values);
    camera.width = kPresetWidth;
    camera.height = kPresetHeight;
    return Chosen{{.camera = camera, .depth_scale = kPresetDepthScale},
                  fmt::format("the {} preset", preset.name)};
  }
  return std::nullopt;
}

// The name as typed, then the name behind any link.
std::optional<Chosen> preset_of(const fs::path& input) {
  std::error_code ignored;
  for (fs::path path : {fs::absolute(input).lexically_normal(), fs::canonical(input, ignored)}) {
    if (!path.has_filename()) path = path.parent_path();
    if (path.filename() == "rgb") path = path.parent_path();
    if (auto preset = preset_shown_by(path.filename().string())) return preset;
  }
  return std::nullopt;
}

Chosen lens_from_fov(std::optional<double> fov, cv::Size size) {
  const double side = fov ? size.width : std::max(size.width, size.height);
  const double degrees = fov.value_or(kTypicalFov);
  const double focal = side / 2 / std::tan(degrees * std::numbers::pi / 360);
  const Camera camera{
      LensModel::pinhole,     size.width, size.height, focal, focal, (size.width - 1) / 2.0,
      (size.height - 1) / 2.0};
  return {{.camera = camera},
          fmt::format("{} of {:g} degrees", fov ? "a field of view" : "a typical lens", degrees)};
}

Chosen from_file(const std::string& files, const CameraClues& clues) {
  const Calibration calibration =
      read_calibration(files, {clues.sensor == Sensor::stereo, clues.kitti_camera, clues.size});
  return {calibration, fmt::format("{} ({})", files, calibration.format)};
}

Chosen from_option(const std::string& camera, const CameraClues& clues) {
  if (is_file(camera) || is_folder(camera)) return from_file(camera, clues);
  const std::vector<std::string_view> fields = split_fields(camera);
  if (!fields.empty() && parse_number(fields.front())) {
    return {{.camera = camera_from_numbers(camera)}, "--camera"};
  }
  if (std::ranges::find(kPresets, camera, &Preset::name) != kPresets.end()) {
    if (auto preset = preset_shown_by(camera)) return *preset;
  }
  return from_file(camera, clues);
}

Chosen choose(const SourceOptions& options, const CameraClues& clues) {
  if (options.fov || options.camera == "auto") return lens_from_fov(options.fov, clues.size);
  if (!options.camera.empty()) return from_option(options.camera, clues);
  if (clues.own_calibration) return from_file(clues.own_calibration->string(), clues);
  if (auto preset = preset_of(clues.input)) return *preset;
  throw InputError(fmt::format(
      "the camera of {} is unknown: pass --camera FILE or --camera fx,fy,cx,cy; without a "
      "calibration, pass --fov DEGREES or, for mono, --camera auto",
      clues.input.string()));
}

// With no size to go by, only the principal point shows a calibration made for other images.
void check_principal_point(const Camera& camera, cv::Size size, const std::string& origin,
                           const Notify& notify) {
  const double off_centre =
      std::max(std::abs(camera.cx / size.width - 0.5), std::abs(camera.cy / size.height - 0.5));
  if (off_centre <= kUsualOffCentre) return;
  const std::string message = fmt::format(
      "the principal point ({:g}, {:g}) of {} is far from the centre of the {} images: is it for "
      "another size? A calibration file that states its size is scaled to fit",
      camera.cx, camera.cy, origin, size_text(size));
  if (off_centre > kMaxOffCentre) throw InputError(message);
  notify(message);
}

Camera fitted(Camera camera, cv::Size size, const std::string& origin, const Notify& notify) {
  const cv::Size stated(camera.width, camera.height);
  const std::string sizes = fmt::format("{} is for {} images, but these are {}", origin,
                                        size_text(stated), size_text(size));
  if (stated.empty()) {
    check_principal_point(camera, size, origin, notify);
  } else if (stated != size && same_shape(stated, size)) {
    notify(sizes + ": scaled to fit");
    camera = camera.resized(size.width, size.height);
  } else if (stated != size) {
    if (std::abs(stated.width - size.width) > kMaxCrop * size.width ||
        std::abs(stated.height - size.height) > kMaxCrop * size.height) {
      const bool is_turned = same_shape(stated, {size.height, size.width});
      throw InputError(fmt::format("{}, {}: pass --camera with a calibration for these images",
                                   sizes, is_turned ? "turned by 90 degrees" : "another shape"));
    }
    notify(sizes + ": taken as a slight crop, with the same intrinsics");
  }
  if (std::min(camera.fx, camera.fy) < kMinFocalLength * size.width) {
    throw InputError(fmt::format("{} has focal lengths of {:g} and {:g}; they must be in pixels",
                                 origin, camera.fx, camera.fy));
  }
  camera.width = size.width;
  camera.height = size.height;
  return camera;
}

// A whole factor makes each new pixel the plain mean of a block, which is quick and sharp.
Camera scaled_for_tracking(const Camera& camera) {
  const double excess = 1.0 * camera.width * camera.height / kMaxTrackedPixels;
  const int factor = static_cast<int>(std::ceil(std::sqrt(excess)));
  return factor <= 1 ? camera : camera.resized(camera.width / factor, camera.height / factor);
}

void check_baseline(const Eigen::Isometry3d& right_from_left, const std::string& origin,
                    const Notify& notify) {
  const Eigen::Vector3d right_centre = right_from_left.inverse().translation();
  const double baseline = right_centre.norm();
  if (baseline < kMinBaseline) {
    throw InputError(
        origin + " gives no baseline: pass --camera with a stereo calibration, or --sensor mono");
  }
  if (baseline > kMaxUsualBaseline) {
    notify(fmt::format("{} gives a baseline of {:g} m: is it in another unit?", origin, baseline));
  }
  if (right_centre.x() < -baseline / 2) {
    notify(origin +
           " puts the right camera on the left: were left and right swapped when it was made?");
  }
}

}  // namespace

SourceInfo choose_camera(const SourceOptions& options, const CameraClues& clues,
                         const Notify& notify) {
  const auto [calibration, origin] = choose(options, clues);
  SourceInfo info;
  info.camera_origin = origin;
  info.camera_is_guess = clues.sensor == Sensor::mono && (options.fov || options.camera == "auto");
  info.recorded_size = clues.size;
  if (clues.sensor == Sensor::rgbd) info.depth_scale = calibration.depth_scale.value_or(0);

  Rig& rig = info.rig;
  rig.sensor = clues.sensor;
  rig.camera = scaled_for_tracking(fitted(calibration.camera, clues.size, origin, notify));
  if (rig.sensor == Sensor::stereo) {
    check_baseline(calibration.right_from_left, origin, notify);
    rig.right =
        scaled_for_tracking(fitted(calibration.right.value_or(calibration.camera), clues.right_size,
                                   "the right camera of " + origin, notify));
    rig.right_from_left = calibration.right_from_left;
  }
  rig.validate();
  if (rig.camera.width != clues.size.width) {
    notify(fmt::format("the {} images are scaled down to {}x{} for tracking", size_text(clues.size),
                       rig.camera.width, rig.camera.height));
  }
  return info;
}

}  // namespace holdfast
