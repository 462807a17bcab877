#pragma once

#include <nlohmann/json.hpp>

#include "holdfast/app/report/report.hpp"

// Results as the scripts in page/ read them.
namespace holdfast {

/// All but the clouds and thumbnails.
[[nodiscard]] nlohmann::json run_json(const ReportedRun& run);

/// The point clouds, thinned if they are large. Only the dense one has a non-zero "spacing".
[[nodiscard]] nlohmann::json clouds_json(const Results& results);

[[nodiscard]] nlohmann::json warnings_json(const std::vector<Diagnosis>& warnings);
[[nodiscard]] nlohmann::json thumbnail_json(const Thumbnail& thumbnail);

/// Bytes that are not UTF-8, as in some file names, are replaced.
[[nodiscard]] std::string json_text(const nlohmann::json& json);

}  // namespace holdfast
