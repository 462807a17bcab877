#include "holdfast/io/export/formats.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>

#include "holdfast/base/geometry/distortion.hpp"

namespace holdfast {

std::string format_time(double seconds) {
  std::string text = fmt::format("{:.6f}", seconds);
  double read_back = 0;
  std::from_chars(text.data(), text.data() + text.size(), read_back);
  return read_back == seconds ? text : fmt::format("{:.9f}", seconds);
}

std::string tum_line(double time, const Eigen::Isometry3d& world_from_camera) {
  if (!std::isfinite(time) || !world_from_camera.matrix().allFinite()) return {};
  Eigen::Quaterniond q = Eigen::Quaterniond(world_from_camera.linear()).normalized();
  if (q.w() < 0) q.coeffs() *= -1;
  const Eigen::Vector3d t = world_from_camera.translation();
  return fmt::format("{} {:.9f}\n", format_time(time),
                     fmt::join(std::array{t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w()}, " "));
}

std::string tum_trajectory(const Results& results, int fragment, bool keyframes_only) {
  std::string text;
  for (const FrameResult& frame : results.frames) {
    if (frame.world_from_camera && frame.fragment == fragment &&
        (frame.keyframe || !keyframes_only)) {
      text += tum_line(frame.online.time, *frame.world_from_camera);
    }
  }
  return text;
}

std::string frames_csv(const Results& results, std::span<const double> dropped_times) {
  std::string text =
      "time,state,reason,fragment,inliers,masked_share,milliseconds,final_fragment,keyframe,"
      "sigma_m,sigma_deg,guessed,map_sigma_m\n";
  auto dropped = dropped_times.begin();
  const auto add_dropped_before = [&](double time) {
    for (; dropped != dropped_times.end() && *dropped < time; ++dropped) {
      text += format_time(*dropped) + ",dropped,tracking was behind,-1,0,0.0000,0.00,-1,0,,,0,\n";
    }
  };
  for (const FrameResult& frame : results.frames) {
    const FrameStatus& status = frame.online;
    add_dropped_before(status.time);
    const std::string sigmas = status.world_from_camera || status.sigma_m > 0
                                   ? fmt::format("{:.9f},{:.6f}", status.sigma_m, status.sigma_deg)
                                   : ",";
    text += fmt::format("{},{},{},{},{},{:.4f},{:.2f},{},{:d},{},{:d},{}\n",
                        format_time(status.time), name_of(status.state), csv_cell(status.reason),
                        status.fragment, status.inliers, status.masked_share, status.milliseconds,
                        frame.fragment, frame.keyframe, sigmas, status.guessed,
                        status.world_from_camera ? fmt::format("{:.6f}", status.map_sigma_m) : "");
  }
  add_dropped_before(std::numeric_limits<double>::infinity());
  return text;
}

std::string csv_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return text.find_first_of(",\"\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

std::vector<ColouredPoint> main_points(const Results& results) {
  std::vector<ColouredPoint> points;
  for (const MapPoint& point : results.points) {
    if (point.fragment == results.main_fragment) points.push_back({point.position, point.rgb});
  }
  return points;
}

std::string ply_cloud(std::span<const ColouredPoint> points) {
  static_assert(std::endian::native == std::endian::little);
  const auto finite = [](const ColouredPoint& point) { return point.position.allFinite(); };
  std::string bytes = fmt::format(
      "ply\nformat binary_little_endian 1.0\nelement vertex {}\n"
      "property float x\nproperty float y\nproperty float z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
      std::ranges::count_if(points, finite));
  bytes.reserve(bytes.size() + points.size_bytes());
  for (const ColouredPoint& point : points) {
    if (!finite(point)) continue;
    bytes.append(reinterpret_cast<const char*>(point.position.data()), 3 * sizeof(float));
    bytes.append(reinterpret_cast<const char*>(point.rgb.data()), point.rgb.size());
  }
  return bytes;
}

std::string camera_info_yaml(const Camera& camera) {
  const auto matrix = [](const char* name, std::size_t rows, const std::vector<double>& values) {
    return fmt::format("{}:\n  rows: {}\n  cols: {}\n  data: [{:.9f}]\n", name, rows,
                       values.size() / rows, fmt::join(values, ", "));
  };
  const auto& [model, width, height, fx, fy, cx, cy, distortion, rational] = camera;
  const bool is_rational = rational != std::array<double, 3>{};
  const char* lens = model == LensModel::fisheye ? "equidistant"
                     : is_rational               ? "rational_polynomial"
                                                 : "plumb_bob";
  return fmt::format("image_width: {}\nimage_height: {}\ncamera_name: camera\n", width, height) +
         matrix("camera_matrix", 3, {fx, 0, cx, 0, fy, cy, 0, 0, 1}) +
         fmt::format("distortion_model: {}\n", lens) +
         matrix("distortion_coefficients", 1, lens_coefficients(camera)) +
         matrix("rectification_matrix", 3, {1, 0, 0, 0, 1, 0, 0, 0, 1}) +
         matrix("projection_matrix", 3, {fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0});
}

const char* name_of(TrackingState state) {
  if (state == TrackingState::tracking) return "tracking";
  return state == TrackingState::lost ? "lost" : "initializing";
}

}  // namespace holdfast
