#pragma once

#include <functional>
#include <holdfast/options.hpp>
#include <optional>
#include <variant>

#include "holdfast/app/workflow/values.hpp"
#include "holdfast/io/sources/source.hpp"
#include "holdfast/scene/navigation/navigation.hpp"

namespace holdfast {

enum class Purpose { localize, map, realtime };

/// Everything that `holdfast run` can be told.
struct RunSettings {
  SourceOptions source;
  Options slam;  ///< `dense`, `live` and `refine_camera` are resolved once the source is open
  std::optional<Purpose> purpose;
  std::optional<bool> dense;  ///< by default on where the purpose or an export needs it
  std::optional<bool> live;   ///< by default on for camera devices
  bool save_masks = false;
  std::vector<std::string> exports;
  NavigationOptions navigation;
  bool view = false;
  std::optional<int> view_port;

  [[nodiscard]] bool exports_to(std::string_view format) const;
};

/// Holds std::monostate for a setting that is unset, such as one that the input decides.
using SettingValue = std::variant<std::monostate, bool, int, double, std::string>;

/// One row of the table behind the command line, config files, Python and summary.json.
struct Setting : Parameter {
  std::function<void(RunSettings&, const std::string&)> assign;
  std::function<SettingValue(const RunSettings&)> value;
};

[[nodiscard]] const std::vector<Setting>& setting_table();

/// Null if there is none of that name.
[[nodiscard]] const Setting* find_setting(std::string_view name);

[[nodiscard]] Sensor parse_sensor(std::string_view text);
[[nodiscard]] std::string name_of(Sensor sensor);

}  // namespace holdfast
