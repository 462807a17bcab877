#include "holdfast/app/workflow/settings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "holdfast/app/workflow/navigation_export.hpp"
#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

// Choices are in the order of their enumerators.
constexpr const char* kSensors = "mono|stereo|rgbd";
constexpr const char* kExports = "colmap|kitti|octomap|grid|nerfstudio";

using Words = std::vector<std::string>;

template <class T>
void read_field(const Parameter& about, const std::string& text, T& field) {
  if constexpr (std::is_same_v<T, bool>) {
    field = parse_switch(about.name, text);
  } else if constexpr (std::is_same_v<T, int>) {
    field = parse_integer(about.name, text);
  } else if constexpr (std::is_same_v<T, double>) {
    field = parse_real(about.name, text);
  } else if constexpr (std::is_enum_v<T>) {
    field = static_cast<T>(parse_choice(about.name, text, about.placeholder));
  } else if constexpr (std::is_same_v<T, Words>) {
    field = split_list(text);
  } else if constexpr (std::is_same_v<T, cv::Size>) {
    field = parse_size(about.name, text);
  } else if constexpr (requires { field.has_value(); }) {
    read_field(about, text, field.emplace());
  } else {
    field = text;
  }
}

template <class T>
SettingValue field_value(const Parameter& about, const T& field) {
  if constexpr (std::is_arithmetic_v<T>) {
    return field;
  } else if constexpr (std::is_enum_v<T>) {
    return split_list(about.placeholder, '|').at(static_cast<std::size_t>(field));
  } else if constexpr (std::is_same_v<T, Words>) {
    return field_value(about, fmt::to_string(fmt::join(field, ",")));
  } else if constexpr (std::is_same_v<T, cv::Size>) {
    return size_text(field);
  } else if constexpr (requires { field.has_value(); }) {
    return field ? field_value(about, *field) : SettingValue();
  } else {
    return field.empty() ? SettingValue() : SettingValue(std::string(field));
  }
}

// The setting for the field that the member pointers `path` lead to.
template <class... Members>
Setting setting_at(const Parameter& about, Members... path) {
  return {about,
          [=](RunSettings& settings, const std::string& text) {
            read_field(about, text, (settings.*....*path));
          },
          [=](const RunSettings& settings) { return field_value(about, (settings.*....*path)); }};
}

Setting export_setting() {
  Setting setting =
      setting_at({"export", "LIST", "Further outputs: colmap, kitti, octomap, grid, nerfstudio"},
                 &RunSettings::exports);
  setting.assign = [](RunSettings& settings, const std::string& text) {
    settings.exports.clear();
    for (const std::string& word : split_list(text)) {
      settings.exports.push_back(split_list(kExports, '|')[parse_choice("export", word, kExports)]);
    }
  };
  return setting;
}

}  // namespace

const std::vector<Setting>& setting_table() {
  constexpr auto source = &RunSettings::source;
  constexpr auto slam = &RunSettings::slam;
  static const std::vector<Setting> table{
      setting_at({"sensor", kSensors, "By default the richest that the input has"}, source,
                 &SourceOptions::sensor),
      setting_at(
          {"camera", "FILE",
           "A calibration file or two, or fx,fy,cx,cy[,k1,k2,p1,p2[,k3[,k4,k5,k6]]], or auto; "
           "by default the input's own"},
          source, &SourceOptions::camera),
      setting_at({"rectified", "", "The images are already rectified: use the calibration's P"},
                 source, &SourceOptions::rectified),
      setting_at({"side-by-side", "", "Each image holds the left view and then the right"}, source,
                 &SourceOptions::side_by_side),
      setting_at({"fov", "DEGREES", "Horizontal field of view, in place of a calibration"}, source,
                 &SourceOptions::fov),
      setting_at({"depth-scale", "N",
                  "Depth units per metre; by default the calibration's, else 5000 in TUM layout, "
                  "else 1000"},
                 source, &SourceOptions::depth_scale),
      setting_at(
          {"fps", "N", "Frame rate of images whose names are not times, or to ask of a camera"},
          source, &SourceOptions::fps),
      setting_at(
          {"capture-size", "WxH", "Image size to ask of a camera; by default its calibration's"},
          source, &SourceOptions::capture_size),
      setting_at({"topics", "LIST",
                  "Of a ROS recording: IMAGE, or IMAGE,DEPTH, or LEFT,RIGHT; then any IMU"},
                 source, &SourceOptions::topics),
      setting_at({"imu", "auto|none|FILE",
                  "The input's own IMU if it has one, none, or a table of samples"},
                 source, &SourceOptions::imu),
      setting_at(
          {"imu-calibration", "FILE",
           "The IMU's noise, as Kalibr's imu.yaml; by default the one beside the calibration"},
          source, &SourceOptions::imu_calibration),
      setting_at({"stride", "N", "Use frames 0, N, 2N, ..."}, source, &SourceOptions::stride),
      setting_at({"purpose", "localize|map|realtime", "A preset; explicit options override it"},
                 &RunSettings::purpose),
      setting_at({"map", "FILE", "Start from a saved map, in its frame and scale"}, slam,
                 &Options::map),
      setting_at({"save-map", "FILE", "Save the map at the end, and every minute of a live run"},
                 slam, &Options::save_map),
      setting_at({"overwrite", "", "Let --save-map replace a file without keeping it"}, slam,
                 &Options::overwrite),
      setting_at({"localize-only", "", "Add nothing to the map that was loaded"}, slam,
                 &Options::localize_only),
      setting_at({"recovery", "retrack|relocalize",
                  "After a loss, start a new fragment at once, or wait for a known place"},
                 slam, &Options::recovery),
      setting_at({"max-fragments", "N", "Fragments kept in memory"}, slam, &Options::max_fragments),
      setting_at({"main", "longest|first", "Which fragment is the result"}, slam, &Options::main),
      setting_at({"segment", "NAMES",
                  "What finds dynamic pixels: none, geometry, person, instance or masks, joined "
                  "by +"},
                 slam, &Options::segment),
      setting_at({"model", "FILE", "Network for person or instance, or a folder that holds it"},
                 slam, &Options::model),
      setting_at({"classes", "LIST", "COCO classes for instance; by default people and animals"},
                 slam, &Options::classes),
      setting_at({"masks", "DIR|FILE",
                  "One image per frame, same base name, or one for all; non-zero = dynamic"},
                 slam, &Options::masks),
      setting_at({"dilate", "PX", "Pixels by which masks grow before use"}, slam, &Options::dilate),
      setting_at({"save-masks", "", "Write each frame's mask to masks/"}, &RunSettings::save_masks),
      setting_at({"dense", "", "Build the dense static map (RGB-D and stereo)"},
                 &RunSettings::dense),
      setting_at({"voxel", "M", "Resolution of the dense map, in metres"}, slam, &Options::voxel),
      export_setting(),
      cell_setting(),
      height_band_setting(),
      up_setting(),
      setting_at(
          {"live", "", "Take frames at their own rate and drop them when behind; on for cameras"},
          &RunSettings::live),
      setting_at({"view", "", "Serve a live page on 127.0.0.1, and print its address"},
                 &RunSettings::view),
      setting_at({"view-port", "N", "Its port; by default 8642, or any free one if that is taken"},
                 &RunSettings::view_port),
      setting_at({"refine", "", "At the end, adjust the map and measure every frame again"}, slam,
                 &Options::refine),
      setting_at(
          {"odometry-only", "", "Keep only the newest keyframes: no loops, and bounded memory"},
          slam, &Options::odometry_only),
      setting_at(
          {"threads", "N",
           "1 keeps all work on one thread; any other value uses a few. Results are the same"},
          slam, &Options::threads),
  };
  return table;
}

const Setting* find_setting(std::string_view name) {
  const auto found = std::ranges::find(setting_table(), name, &Setting::name);
  return found == setting_table().end() ? nullptr : &*found;
}

bool RunSettings::exports_to(std::string_view format) const {
  return std::ranges::find(exports, format) != exports.end();
}

Sensor parse_sensor(std::string_view text) {
  return static_cast<Sensor>(parse_choice("sensor", text, kSensors));
}

std::string name_of(Sensor sensor) {
  return split_list(kSensors, '|').at(static_cast<std::size_t>(sensor));
}

}  // namespace holdfast
