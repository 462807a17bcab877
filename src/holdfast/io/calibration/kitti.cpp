#include <fmt/format.h>

#include "holdfast/io/calibration/formats.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kProjectionSize = 12;

// Rows of "label: numbers". Projections without a label are P0, P1 and so on.
YamlValues labelled_rows(std::string_view text) {
  YamlValues rows;
  int unlabelled = 0;
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    line = line.substr(0, line.find('#'));
    std::vector<std::string_view> fields = split_fields(line);
    if (fields.empty()) continue;
    std::string label;
    if (!parse_number(fields.front())) {
      const std::size_t colon = fields.front().find(':');
      label = fields.front().substr(0, colon);
      fields.front().remove_prefix(std::min(label.size() + 1, fields.front().size()));
      if (fields.front().empty()) fields.erase(fields.begin());
    } else if (fields.size() == kProjectionSize) {
      label = fmt::format("P{}", unlabelled++);
    }
    if (fields.empty() || !parse_number(fields.front())) continue;
    rows.try_emplace(label, YamlValue{{fields.begin(), fields.end()}, number});
  }
  return rows;
}

Calibration rectified_pair(const Fields& fields, const std::string& prefix, int left) {
  const std::string left_key = prefix + std::to_string(left);
  const std::string right_key = prefix + std::to_string(left + 1);
  Calibration result{.format = "KITTI", .camera = fields.intrinsics(left_key, 4)};
  fields.set_size(result.camera, fmt::format("S_rect_0{}", left));
  if (!fields.has(right_key)) return result;
  result.right = fields.intrinsics(right_key, 4);
  fields.set_size(*result.right, fmt::format("S_rect_0{}", left + 1));
  const double shift = fields.numbers(right_key)[3] / result.right->fx -
                       fields.numbers(left_key)[3] / result.camera.fx;
  result.right_from_left = Eigen::Translation3d(shift, 0, 0);
  return result;
}

Camera raw_camera(const Fields& fields, int index) {
  Camera camera = fields.intrinsics(fmt::format("K_0{}", index));
  fields.set_lens(camera, "pinhole", fields.numbers(fmt::format("D_0{}", index), 5));
  fields.set_size(camera, fmt::format("S_0{}", index));
  return camera;
}

Eigen::Isometry3d raw_camera_from_first(const Fields& fields, int index) {
  const std::vector<double> t = fields.numbers(fmt::format("T_0{}", index), 3);
  return Eigen::Translation3d(t[0], t[1], t[2]) * fields.rotation(fmt::format("R_0{}", index));
}

}  // namespace

std::optional<Calibration> parse_kitti(std::string_view text, const std::string& name,
                                       const CalibrationUse& use) {
  const Fields fields(labelled_rows(text), name);
  const int left = use.kitti_camera;
  if (fields.has("P0") || fields.has("P2")) return rectified_pair(fields, "P", left);
  if (!fields.has("P_rect_00") && !fields.has("P_rect_02")) return std::nullopt;

  Camera raw;
  fields.set_size(raw, fmt::format("S_0{}", left));
  if (use.rectified || raw.width == 0 || cv::Size(raw.width, raw.height) != use.image_size) {
    return rectified_pair(fields, "P_rect_0", left);
  }
  return Calibration{.format = "KITTI unrectified",
                     .camera = raw_camera(fields, left),
                     .right = raw_camera(fields, left + 1),
                     .right_from_left = raw_camera_from_first(fields, left + 1) *
                                        raw_camera_from_first(fields, left).inverse()};
}

}  // namespace holdfast
