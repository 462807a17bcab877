#pragma once

#include <holdfast/map.hpp>

#include "holdfast/app/workflow/run.hpp"

namespace holdfast {

[[nodiscard]] std::string version();

/// The content of summary.json.
[[nodiscard]] std::string summary_json(const RunRecord& run);

/// What `holdfast eval --json` prints.
[[nodiscard]] std::string scores_json(const Scores& scores);

/// One value, as both JSON and YAML read it.
[[nodiscard]] std::string value_json(const SettingValue& value);

/// The number of frames in each fragment that never joined the main one.
[[nodiscard]] std::map<int, int> frames_apart(const Results& results);

[[nodiscard]] std::string map_info_json(const MapInfo& info);

}  // namespace holdfast
