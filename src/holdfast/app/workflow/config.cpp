#include "holdfast/app/workflow/config.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/app/workflow/summary.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/yaml.hpp"
#include "holdfast/scene/segmentation/spelling.hpp"
#include "holdfast/scene/segmentation/weights.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kThresholdsKey = "thresholds.";

[[noreturn]] void refuse_name(const std::string& name) {
  std::vector<std::string> known;
  for (const Setting& setting : setting_table()) known.push_back(setting.name);
  for (const auto& threshold : default_thresholds()) known.push_back(threshold.first);
  const auto distance = [&](std::string_view other) {
    // Users often leave out a threshold's group, so also compare with the part after the dot.
    return std::min(edit_distance(name, other),
                    edit_distance(name, other.substr(other.rfind('.') + 1)));
  };
  throw InputError(fmt::format("unknown option {}; did you mean '{}'?", excerpt(name),
                               *std::ranges::min_element(known, {}, distance)));
}

// The name as setting_table() or default_thresholds() spells it.
std::string known_name(std::string name) {
  if (name.starts_with(kThresholdsKey)) name.erase(0, kThresholdsKey.size());
  if (default_thresholds().contains(name) || is_retired_threshold(name)) return name;
  std::string dashed = name;
  std::ranges::replace(dashed, '_', '-');
  if (find_setting(dashed) == nullptr) refuse_name(name);
  return dashed;
}

void assign_setting(RunSettings& settings, const std::string& given_name, const std::string& text) {
  const std::string name = known_name(given_name);
  if (const Setting* setting = find_setting(name)) {
    setting->assign(settings, text);
  } else {
    settings.slam.thresholds[name] = parse_real(name, text);
  }
}

bool names_a_path(std::string name) {
  constexpr auto kPaths = std::to_array<std::string_view>(
      {"camera", "model", "masks", "map", "save-map", "imu", "imu-calibration"});
  std::ranges::replace(name, '_', '-');
  return std::ranges::count(kPaths, name) > 0;
}

// A relative path, or each of the two that --camera may take, is looked up beside the file first.
std::string found_beside(const fs::path& file, const std::string& text) {
  const auto found = [&](const std::string& path) {
    const fs::path beside = file.parent_path() / path;
    std::error_code error;
    return !path.empty() && fs::exists(beside, error) ? beside.string() : path;
  };
  const std::vector<std::string> parts = split_list(text);
  if (found(text) != text || parts.size() != 2) return found(text);
  return found(parts[0]) + ',' + found(parts[1]);
}

// Assigns the file's values and returns them.
Arguments apply_config(RunSettings& settings, const fs::path& file) {
  Arguments applied;
  for (const auto& [name, value] : read_yaml(file)) {
    std::string text = fmt::to_string(fmt::join(value.items, ","));
    if (names_a_path(name)) {
      std::ranges::replace(text, '\\', '/');
      text = found_beside(file, text);
    }
    try {
      if (!text.empty()) {
        assign_setting(settings, name, text);
        applied[name] = text;
      } else if (name != "thresholds") {
        known_name(name);  // it keeps its default, but may still be misspelt
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}, line {}: {}", file.string(), value.line, error.what()));
    }
  }
  return applied;
}

void expand_set(Arguments& given) {
  const auto list = given.extract("set");
  if (!list) return;
  for (const std::string& item : split_list(list.mapped())) {
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos) {
      throw InputError("--set takes name=value, not " + excerpt(item));
    }
    given[std::string(trimmed(item.substr(0, equals)))] = item.substr(equals + 1);
  }
}

std::string default_segmenters(const RunSettings& settings, const Notify& notify) {
  const Options& options = settings.slam;
  // A single mask for all frames cannot follow moving objects, so geometry is added to it.
  if (!options.masks.empty())
    return settings.purpose || is_file(options.masks) ? "masks+geometry" : "masks";
  if (settings.purpose != Purpose::map && settings.purpose != Purpose::realtime) {
    if (!options.model.empty() || !options.classes.empty()) {
      notify("--model and --classes have no effect without --segment person or instance");
    }
    return Options().segment;
  }
  if (settings.purpose == Purpose::map && find_network(NetworkJob::instance, options.model)) {
    return "instance+geometry";
  }
  if (find_network(NetworkJob::person, options.model)) return "person+geometry";
  notify(
      fmt::format("no network is installed, so this purpose falls back to --segment geometry; "
                  "get one with 'holdfast models fetch {}'",
                  weights_catalogue().front().name));
  return "geometry";
}

}  // namespace

RunSettings resolve_settings(Arguments given, const Notify& notify) {
  RunSettings settings;
  expand_set(given);
  const auto file = given.extract("config");
  const Arguments from_file = file ? apply_config(settings, file.mapped()) : Arguments();
  for (const auto& [name, text] : given) assign_setting(settings, name, text);
  if (!given.contains("segment") && !from_file.contains("segment")) {
    settings.slam.segment = default_segmenters(settings, notify);
  }
  if (settings.source.stride < 1) throw InputError("stride must be at least 1");
  settings.slam.validate();
  return settings;
}

std::string config_text(const RunSettings& settings) {
  std::string text;
  for (const Setting& setting : setting_table()) {
    const SettingValue value = setting.value(settings);
    const bool unset = std::holds_alternative<std::monostate>(value);
    text += fmt::format("# {}\n{}{}: {}\n\n", setting.help, unset ? "# " : "", setting.name,
                        !unset                        ? value_json(value)
                        : setting.placeholder.empty() ? "true|false"
                                                      : setting.placeholder);
  }
  text += "thresholds:\n";
  std::map<std::string, double> thresholds = settings.slam.thresholds;
  thresholds.merge(default_thresholds());
  for (const auto& [name, value] : thresholds) text += fmt::format("  {}: {}\n", name, value);
  return text;
}

Options slam_options(const RunSettings& settings, const SourceInfo& source, const Notify& notify) {
  Options options = settings.slam;
  options.live = settings.live.value_or(source.is_device);
  options.refine_camera = source.camera_is_guess;

  const bool exported = settings.exports_to("octomap") || settings.exports_to("grid");
  if (exported && settings.dense == false) {
    throw InputError("the octomap and grid exports need the dense map, which is turned off");
  }
  const bool mono = source.rig.sensor == Sensor::mono;
  const bool mapping = settings.purpose == Purpose::map;
  options.dense = settings.dense.value_or(exported || (mapping && !mono));
  if (mapping && mono && !settings.dense && !exported) {
    notify("one camera gives no dense map; the map will be sparse.ply");
  }
  return options;
}

}  // namespace holdfast
