#include "holdfast/io/sources/source.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <holdfast/error.hpp>

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/sources/image_source.hpp"
#include "holdfast/io/sources/imu_source.hpp"
#include "holdfast/io/sources/lens_check.hpp"
#include "holdfast/io/sources/ros_recording.hpp"
#include "holdfast/io/sources/video/video_source.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

void check_range(const char* option, std::optional<double> value, double low, double high) {
  if (!value || (*value >= low && *value <= high)) return;
  throw InputError(
      fmt::format("{} must be between {:g} and {:g}, not {:g}", option, low, high, *value));
}

// "0" stands for /dev/video0, unless there is a file or folder of that name.
fs::path resolved(const fs::path& input) {
  const std::string name = input.string();
  const bool is_number = !name.empty() && name.find_first_not_of(kDigits) == std::string::npos;
  return is_number && !is_file(input) && !is_folder(input) ? fs::path("/dev/video" + name) : input;
}

bool is_list(const fs::path& file) {
  const std::string extension = lower_case(file.extension().string());
  return extension == ".txt" || extension == ".csv" || extension == ".tsv";
}

}  // namespace

SourceOptions checked_options(SourceOptions options) {
  if (options.stride < 1) throw InputError("--stride must be at least 1");
  check_range("--fov", options.fov, 4, 160);  // less is likely to be radians
  check_range("--fps", options.fps, 1e-3, 1e4);
  check_range("--depth-scale", options.depth_scale, 1e-6, 1e9);
  if (options.fov && !options.camera.empty() && options.camera != "auto") {
    throw InputError("--fov and --camera both describe the lens: pass one of them");
  }
  if (options.side_by_side && options.sensor == Sensor::rgbd) {
    throw InputError("--side-by-side is for two views of a stereo camera, not for depth");
  }
  if (options.camera == "auto") {
    if (options.sensor.value_or(Sensor::mono) != Sensor::mono) {
      throw InputError("--camera auto is for mono: pass a calibration, or --sensor mono");
    }
    options.sensor = Sensor::mono;
  }
  return options;
}

bool is_stream_address(const fs::path& input) {
  return input.native().starts_with("rtsp://") || input.native().starts_with("rtsps://");
}

fs::path shown_input(const fs::path& input) {
  if (!is_stream_address(input)) return input;
  std::string address = input.string();
  const std::size_t start = address.find("//") + 2;
  const std::size_t at = address.rfind('@');
  if (at != std::string::npos) address.erase(start, at + 1 - start);
  return address.substr(0, address.find('?'));  // some cameras take the password as a query
}

std::unique_ptr<Source> open_source(const fs::path& input, const SourceOptions& options,
                                    const Notify& notify) {
  const SourceOptions settled = checked_options(options);
  const Notify tell = notify ? notify : [](const std::string&) {};
  const fs::path path = resolved(input);
  if (settled.capture_size && !is_device(path))
    tell("--capture-size is not used: it is for cameras");
  const auto completed = [&](std::unique_ptr<Source> source, const std::optional<fs::path>& imu) {
    return with_imu(with_lens_settled(std::move(source), tell), settled, imu, tell);
  };
  if (is_stream_address(path)) return completed(open_video(path, settled, tell), std::nullopt);
  if (access(path.c_str(), R_OK) != 0) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError(fmt::format(
        "cannot open {}: {}. Give a dataset folder, a folder of images, a video or a camera",
        path.string(), cause));
  }
  if (is_ros_recording(path)) {
    throw InputError(path.string() +
                     " is a ROS recording. The holdfast command of the Python package reads those: "
                     "in a checkout, run pip install '.[bags]'");
  }
  if (is_folder(path) || is_list(path)) {
    if (settled.sensor != options.sensor) {
      tell("--camera auto is for mono: any depth or right images go unused, and there is no scale");
    }
    Layout layout = find_layout(path, settled, tell);
    const std::optional<fs::path> imu = layout.imu;
    return completed(open_images(std::move(layout), settled, tell), imu);
  }
  if (has_image_extension(path.string())) {
    throw InputError(path.string() + " is one image: give the folder that holds the sequence");
  }
  return completed(open_video(path, settled, tell), std::nullopt);
}

}  // namespace holdfast
