#include "holdfast/io/sources/camera_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <holdfast/error.hpp>
#include <numbers>

#include "holdfast/base/codecs/size.hpp"
#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/sources/presets.hpp"

namespace holdfast {
namespace {

constexpr double kTypicalFov = 70;  // degrees along the longer side, of phones and webcams
constexpr int kMaxTrackedPixels = 1280 * 1024;
constexpr double kMaxCrop = 0.02;  // of each side, as between KITTI's recording days
// How far the principal point may be from the centre, as a share of the image's side.
constexpr double kUsualOffCentre = 0.15;
constexpr double kMaxOffCentre = 0.4;
constexpr double kMinFocalLength = 0.05;  // as a share of the image's width
constexpr double kMinBaseline = 1e-4;     // metres
constexpr double kMaxUsualBaseline = 5;

struct Chosen {
  Calibration calibration;
  std::string origin;
};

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

// The size at which a player shows the images, with square pixels.
cv::Size shown_size(cv::Size stored, double pixel_aspect) {
  if (pixel_aspect >= 1) return {cvRound(stored.width * pixel_aspect), stored.height};
  return {stored.width, cvRound(stored.height / pixel_aspect)};
}

Chosen choose(const SourceOptions& options, const CameraClues& clues) {
  const CalibrationUse use{clues.sensor == Sensor::stereo, clues.kitti_camera, clues.size,
                           options.rectified || clues.rectified, !options.rectified};
  const auto from_file = [&](const std::string& files) {
    const Calibration calibration = read_calibration(files, use);
    return Chosen{calibration, fmt::format("{} ({})", files, calibration.format)};
  };
  const std::string& camera = options.camera;
  if (options.fov || camera == "auto") {
    return lens_from_fov(options.fov, shown_size(clues.size, clues.pixel_aspect));
  }
  if (!camera.empty()) {
    if (is_file(camera) || is_folder(camera)) return from_file(camera);
    const std::vector<std::string_view> fields = split_fields(camera);
    if (!fields.empty() && parse_number(fields.front())) {
      return {calibration_from_numbers(camera, use), "--camera"};
    }
    const auto preset = preset_named(camera);
    return preset ? Chosen{*preset, preset->format} : from_file(camera);
  }
  if (clues.own_calibration) return from_file(clues.own_calibration->string());
  if (const auto preset =
          clues.preset.empty() ? preset_of(clues.input) : preset_named(clues.preset)) {
    return {*preset, preset->format};
  }
  throw InputError(fmt::format(
      "the camera of {} is unknown: pass --camera FILE or --camera fx,fy,cx,cy; without a "
      "calibration, pass --fov DEGREES or, for mono, --camera auto",
      clues.input.string()));
}

// If a calibration states no image size, an off-centre principal point is the only sign that it was
// made for another size.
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

// Images with non-square pixels are resampled to square ones. The calibration may describe the
// stored or the resampled image. Its stated size tells which or, failing that, fy / fx does.
Camera with_square_pixels(const Camera& camera, cv::Size stored, double pixel_aspect,
                          const std::string& origin, const Notify& notify) {
  const cv::Size shown = shown_size(stored, pixel_aspect);
  if (shown == stored) return fitted(camera, stored, origin, notify);
  const cv::Size stated(camera.width, camera.height);
  const double stretch = camera.fy / camera.fx;
  const bool is_as_stored = stated.empty()
                                ? std::abs(stretch - pixel_aspect) < std::abs(stretch - 1)
                                : same_shape(stated, stored);
  return fitted(camera, is_as_stored ? stored : shown, origin, notify)
      .resized(shown.width, shown.height);
}

// An integer factor makes each new pixel the plain mean of a block, which is quick and sharp.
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

// The IMU's noise figures lie beside its samples, or beside the camera's calibration.
std::optional<std::filesystem::path> imu_calibration_file(const SourceOptions& options,
                                                          const CameraClues& clues) {
  if (!options.imu_calibration.empty()) return options.imu_calibration;
  if (options.imu == "none") return std::nullopt;
  const auto beside = [](const std::filesystem::path& file) {
    return Folder(std::filesystem::absolute(file).parent_path());
  };
  if (is_file(options.camera)) {
    if (auto found = beside(options.camera).find({"imu.yaml"})) return found;
  }
  const auto samples = options.imu == "auto" ? clues.own_imu : std::filesystem::path(options.imu);
  if (!samples || !is_file(*samples)) return std::nullopt;
  if (auto found = samples->filename() == "data.csv" ? beside(*samples).find({"sensor.yaml"})
                                                     : beside(*samples).find({"imu.yaml"})) {
    return found;
  }
  return clues.own_calibration
             ? beside(*clues.own_calibration).find({"imu.yaml", "imu_config.yaml"})
             : std::nullopt;
}

ImuCalibration choose_imu(const SourceOptions& options, const CameraClues& clues,
                          const Calibration& camera, const Notify& notify) {
  try {
    return read_imu_calibration(camera, imu_calibration_file(options, clues));
  } catch (const InputError& error) {
    if (!options.imu_calibration.empty()) throw;
    notify(std::string(error.what()) + "; the IMU's noise is taken to be the usual");
    return read_imu_calibration(camera, std::nullopt);
  }
}

}  // namespace

SourceInfo choose_camera(const SourceOptions& options, CameraClues clues, const Notify& notify) {
  SourceInfo info;
  info.recorded_size = clues.size;
  if (options.side_by_side) {
    if (clues.size.width % 2 != 0) {
      throw InputError(fmt::format("{} has {} images, which do not part into two equal views",
                                   clues.input.string(), size_text(clues.size)));
    }
    clues.size.width /= 2;
    clues.right_size = clues.size;
    clues.sensor = options.sensor.value_or(Sensor::stereo);
  }
  const Chosen chosen = choose(options, clues);
  const auto& [calibration, origin] = chosen;
  info.camera_origin = origin;
  info.camera_is_guess = clues.sensor == Sensor::mono && (options.fov || options.camera == "auto");
  info.ground_truth_has_y_up = calibration.had_negative_fy;
  if (calibration.had_negative_fy) {
    notify(origin + " has a negative fy, for a camera with y up; poses are written with y down");
  }
  if (clues.rectified &&
      std::ranges::any_of(lens_coefficients(calibration.camera), std::identity())) {
    notify(
        fmt::format("the images are named as rectified, but {} has distortion and no projection "
                    "matrix P; it is taken as it is",
                    origin));
  }
  info.lens_in_doubt = calibration.lens_in_doubt;
  if (clues.sensor == Sensor::rgbd) info.depth_scale = calibration.depth_scale.value_or(0);

  const auto for_tracking = [&](const Camera& camera, cv::Size size, const std::string& name) {
    return scaled_for_tracking(with_square_pixels(camera, size, clues.pixel_aspect, name, notify));
  };
  Rig& rig = info.rig;
  rig.sensor = clues.sensor;
  rig.camera = for_tracking(calibration.camera, clues.size, origin);
  if (rig.sensor == Sensor::stereo) {
    check_baseline(calibration.right_from_left, origin, notify);
    rig.right = for_tracking(calibration.right.value_or(calibration.camera), clues.right_size,
                             "the right camera of " + origin);
    rig.right_from_left = calibration.right_from_left;
  }
  rig.imu = choose_imu(options, clues, calibration, notify);
  rig.validate();
  if (const cv::Size size(rig.camera.width, rig.camera.height); size != clues.size) {
    notify(
        fmt::format("the {} images are {} to {} for tracking", size_text(clues.size),
                    clues.pixel_aspect == 1 ? "scaled down" : "given square pixels and resampled",
                    size_text(size)));
  }
  return info;
}

}  // namespace holdfast
