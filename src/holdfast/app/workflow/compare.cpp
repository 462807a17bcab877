#include "holdfast/app/workflow/compare.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <holdfast/slam.hpp>
#include <utility>

#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/run_report.hpp"
#include "holdfast/app/workflow/run_writer.hpp"
#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/output_folder.hpp"

namespace holdfast {
namespace {

constexpr std::array kComparedOptions{"segment", "stride", "recovery"};

std::vector<Arguments> combinations(const Arguments& given) {
  std::vector<Arguments> all{given};
  for (const char* name : kComparedOptions) {
    if (!given.contains(name)) continue;
    const std::vector<std::string> values = split_list(given.at(name));
    if (values.empty()) throw InputError(fmt::format("{} needs at least one value", name));
    std::vector<Arguments> longer;
    for (Arguments& combination : all) {
      for (const std::string& value : values) {
        combination[name] = value;
        if (std::ranges::count(longer, combination) == 0) longer.push_back(combination);
      }
    }
    all = std::move(longer);
  }
  return all;
}

std::string recovery_name(const RunSettings& settings) {
  return std::get<std::string>(find_setting("recovery")->value(settings));
}

// Checks every combination first, so that a misspelt segmenter or missing weights fail at once.
std::vector<RunSettings> checked_settings(const std::filesystem::path& input,
                                          const Arguments& given, const RunHooks& hooks) {
  const Notify silent = [](const std::string&) {};  // each run gives its own notices
  std::vector<RunSettings> all;
  for (const Arguments& combination : combinations(given)) {
    all.push_back(resolve_settings(combination, all.empty() ? hooks.notify : silent));
  }
  const SourceInfo source = hooks.open(input, all.front().source, silent)->info();
  if (source.is_device) throw InputError("compare needs a recording, not a camera");
  for (const RunSettings& settings : all) {
    const Slam trial(source.rig, slam_options(settings, source, silent));
  }
  return all;
}

std::string figure(std::optional<double> value, double factor, int decimals) {
  return value ? fmt::format("{:.{}f}", *value * factor, decimals) : "";
}

TextTable comparison_table(const std::vector<ComparedRun>& runs) {
  TextTable table{{"segment", "stride", "recovery", "ATE cm", "RPE cm", "RPE deg", "TCR %",
                   "tracked %", "time s", "mask ms", "masked %"}};
  for (const auto& [name, run] : runs) {
    std::vector<std::string>& row = table.emplace_back();
    row = {run.settings.slam.segment, std::to_string(run.settings.source.stride),
           recovery_name(run.settings)};
    if (run.assessment) {
      const Scores& scores = run.assessment->scores;
      row.insert(row.end(),
                 {figure(scores.ate_m, 100, 2), figure(scores.rpe_per_frame.metres, 100, 2),
                  figure(scores.rpe_per_frame.degrees, 1, 2), figure(scores.tcr, 100, 1)});
    } else {
      row.insert(row.end(), 4, "");
    }
    row.insert(row.end(), {figure(run.frames_tracked(), 100.0 / std::max(run.frames(), 1), 1),
                           figure(run.seconds, 1, 1),
                           figure(run.mean(&FrameStatus::segment_milliseconds), 1, 1),
                           figure(run.mean(&FrameStatus::masked_share), 100, 1)});
  }
  return table;
}

std::string csv_table(const TextTable& table) {
  std::string text;
  for (std::vector<std::string> row : table) {
    std::ranges::transform(row, row.begin(), csv_cell);
    text += fmt::format("{}\n", fmt::join(row, ","));
  }
  return text;
}

std::string side_by_side(const std::vector<ComparedRun>& runs) {
  std::vector<ReportedRun> reported;
  std::string input_name;
  for (const auto& [name, run] : runs) {
    input_name = std::exchange(reported.emplace_back(reported_run(run)).title, name);
  }
  return comparison_page(input_name, comparison_table(runs), reported);
}

}  // namespace

TextTable compare_runs(const std::filesystem::path& input, const std::filesystem::path& output,
                       const Arguments& given, const RunHooks& hooks, const Notify& announce) {
  const std::vector<RunSettings> all = checked_settings(input, given, hooks);
  OutputFolder folder(output, inputs_of(input, all.front()));
  std::vector<ComparedRun> runs;
  for (const RunSettings& settings : all) {
    const std::string name = fmt::format("{}-stride{}-{}", settings.slam.segment,
                                         settings.source.stride, recovery_name(settings));
    announce(fmt::format("run {} of {}: {}", runs.size() + 1, all.size(), name));
    RunRecord run = run_sequence(input, folder.claim_folder(name), settings, hooks);
    // An interrupted run is not comparable with the complete ones.
    if (run.interrupted) break;
    run.results.points = {};
    run.results.dense = {};
    runs.push_back({name, std::move(run)});
    // Written after each run, so that a failure of the next loses nothing.
    folder.write("compare.md", markdown_table(comparison_table(runs)));
    folder.write("compare.csv", csv_table(comparison_table(runs)));
    folder.write("compare.html", side_by_side(runs));
  }
  return comparison_table(runs);
}

std::string markdown_table(const TextTable& table) {
  std::vector<std::size_t> widths(table.front().size(), 0);
  for (const auto& row : table) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : table) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text += fmt::format("| {:>{}} ", row[i], widths[i]);
    text += "|\n";
    if (&row != &table.front()) continue;
    for (const std::size_t width : widths) text += '|' + std::string(width + 1, '-') + ':';
    text += "|\n";
  }
  return text;
}

}  // namespace holdfast
