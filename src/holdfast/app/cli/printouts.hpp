#pragma once

#include <holdfast/map.hpp>

#include "holdfast/app/workflow/run.hpp"
#include "holdfast/scene/segmentation/weights.hpp"

// Results in words, for a terminal.
namespace holdfast {

[[nodiscard]] std::string describe_source(const SourceInfo& source);
[[nodiscard]] std::string describe_run(const RunRecord& run, const std::filesystem::path& output);
[[nodiscard]] std::string describe_scores(const Scores& scores, Alignment align);
[[nodiscard]] std::string describe_weights(const Weights& weights);
[[nodiscard]] std::string describe_map(const MapInfo& info);

}  // namespace holdfast
