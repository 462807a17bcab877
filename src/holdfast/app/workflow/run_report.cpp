#include "holdfast/app/workflow/run_report.hpp"

#include <fmt/format.h>

#include "holdfast/app/workflow/summary.hpp"

namespace holdfast {
namespace {

std::string input_name(const std::filesystem::path& input) {
  std::error_code unknown;
  std::filesystem::path path = std::filesystem::absolute(input, unknown).lexically_normal();
  if (!path.has_filename()) path = path.parent_path();
  return (path.has_filename() ? path.filename() : input).string();
}

std::string length_text(double metres) {
  return metres < 1 ? fmt::format("{:.2f} cm", 100 * metres) : fmt::format("{:.2f} m", metres);
}

std::vector<Fact> headline(const RunRecord& run) {
  const Results& results = run.results;
  std::vector<Fact> facts{
      {fmt::format("tracked, of {} frames", run.frames()),
       fmt::format("{:.1f}%", 100.0 * run.frames_tracked() / std::max(run.frames(), 1))}};
  if (!run.settings.slam.map.empty()) {
    facts.push_back({"localized", fmt::format("{:.1f}%", 100.0 * run.frames_localized() /
                                                             std::max(run.frames(), 1))});
  }
  if (run.assessment) {
    const Scores& scores = run.assessment->scores;
    facts.push_back({"error (ATE)", length_text(scores.ate_m)});
    if (scores.tcr) {
      facts.push_back({"length (TCR)", fmt::format("{:.1f}%", 100 * *scores.tcr)});
    }
  }
  for (const auto& [label, kind] : {std::pair("losses", Event::Kind::lost),
                                    {"fusions", Event::Kind::fused},
                                    {"loops", Event::Kind::loop_closed}}) {
    facts.push_back({label, std::to_string(results.count(kind))});
  }
  facts.push_back({"masked", fmt::format("{:.1f}%", 100 * run.mean(&FrameStatus::masked_share))});
  if (run.settings.slam.live)
    facts.push_back({"dropped", std::to_string(run.dropped_times.size())});
  facts.push_back({"per frame", fmt::format("{:.1f} ms", run.mean(&FrameStatus::milliseconds))});
  return facts;
}

std::string lens_text(const Camera& camera, const std::string& origin) {
  return fmt::format("fx {:.2f}, fy {:.2f}, cx {:.2f}, cy {:.2f} ({})", camera.fx, camera.fy,
                     camera.cx, camera.cy, origin);
}

std::string whole_path(const std::filesystem::path& file) {
  std::error_code unknown;
  const std::filesystem::path whole = std::filesystem::absolute(file, unknown);
  return (unknown ? file : whole).string();
}

RunEnding::Kind ending_kind(const RunRecord& run, bool is_abandoned) {
  using Kind = RunEnding::Kind;
  if (!run.errors.empty()) return Kind::failed;
  if (is_abandoned) return Kind::abandoned;
  if (!run.is_usable()) return Kind::failed;
  return run.interrupted ? Kind::interrupted : Kind::finished;
}

std::vector<Fact> details(const RunRecord& run) {
  std::vector<Fact> facts{{"input", run.input.string()},
                          {"lens", lens_text(run.source.rig.camera, run.source.camera_origin)}};
  if (run.has_refined_lens())
    facts.push_back({"refined lens", lens_text(run.results.rig.camera, "estimated by this run")});
  for (const Setting& setting : setting_table()) {
    const SettingValue value = setting.value(run.settings);
    if (std::holds_alternative<std::monostate>(value)) continue;
    const auto* text = std::get_if<std::string>(&value);
    facts.push_back({setting.name, text != nullptr ? *text : value_json(value)});
  }
  for (const auto& [name, value] : run.settings.slam.thresholds) {
    facts.push_back({name, fmt::to_string(value)});
  }
  facts.push_back({"version", HOLDFAST_VERSION});
  return facts;
}

}  // namespace

ReportedRun run_heading(const RunRecord& run) {
  const Rig& rig = run.source.rig;
  return {
      .title = input_name(run.input),
      .subtitle = fmt::format("{} · {} · {}×{} · segment {}{}", run.source.description,
                              name_of(rig.sensor), rig.camera.width, rig.camera.height,
                              run.settings.slam.segment, run.interrupted ? " · interrupted" : "")};
}

ReportedRun reported_run(const RunRecord& run) {
  ReportedRun reported = run_heading(run);
  reported.figures = headline(run);
  reported.details = details(run);
  reported.notices = run.notices;
  reported.errors = run.errors;
  reported.results = &run.results;
  if (run.assessment) {
    const Eigen::Affine3d estimate_from_truth =
        run.assessment->scores.truth_from_estimate.inverse();
    for (const Eigen::Isometry3d& pose : run.assessment->truth.world_from_camera) {
      reported.truth.emplace_back((estimate_from_truth * pose.translation()).cast<float>());
    }
  }
  return reported;
}

RunEnding run_ending(const RunRecord& run, bool is_abandoned, const std::filesystem::path& report) {
  RunEnding ending{ending_kind(run, is_abandoned), {}, run.errors, run.results.warnings};
  if (!run.results.frames.empty()) {
    ending.lines.push_back(
        fmt::format("{} of {} frames were tracked.", run.frames_tracked(), run.frames()));
    const std::filesystem::path& map = run.settings.slam.save_map;
    if (!map.empty() && run.results.save_error.empty())
      ending.lines.push_back("The map is " + whole_path(map));
  }
  ending.lines.push_back(report.empty() ? "No report was written."
                                        : "The report is " + whole_path(report));
  return ending;
}

}  // namespace holdfast
