#include "holdfast/app/cli/printouts.hpp"

#include <fmt/format.h>

namespace holdfast {
namespace {

std::string labelled(std::string_view label, const std::string& text) {
  return fmt::format("{:<11}{}\n", label, text);
}

std::string describe_lens(const Camera& camera) {
  return fmt::format("{}x{}, fx {:.2f}, fy {:.2f}, cx {:.2f}, cy {:.2f}", camera.width,
                     camera.height, camera.fx, camera.fy, camera.cx, camera.cy);
}

std::string describe_error(const RelativeError& error, const char* interval) {
  return fmt::format("{:.6f} m, {:.4f} deg per {}", error.metres, error.degrees, interval);
}

}  // namespace

std::string describe_source(const SourceInfo& source) {
  const Rig& rig = source.rig;
  std::string text = fmt::format("input: {}, {}", source.description, name_of(rig.sensor));
  if (source.frame_count) text += fmt::format(", {} frames", *source.frame_count);
  if (rig.sensor == Sensor::rgbd && source.depth_scale > 0)
    text += fmt::format(", {} depth units a metre", source.depth_scale);
  if (rig.sensor == Sensor::stereo) {
    text += fmt::format(", baseline {:.4f} m", rig.right_from_left.translation().norm());
  }
  text += fmt::format("\ncamera: {} ({})", source.camera_origin, describe_lens(rig.camera));
  return source.imu_origin.empty() ? text : text + "\nIMU: " + source.imu_origin;
}

std::string describe_run(const RunRecord& run, const std::filesystem::path& output) {
  const Results& results = run.results;
  std::string text =
      labelled("tracked",
               fmt::format("{} of {} frames ({:.1f}%) in {:.1f} s", run.frames_tracked(),
                           run.frames(), 100.0 * run.frames_tracked() / run.frames(), run.seconds));
  text += labelled(
      "fragments",
      fmt::format("{} started, {} fused, {} culled", results.count(Event::Kind::fragment_started),
                  results.count(Event::Kind::fused), results.count(Event::Kind::fragment_culled)));
  text += labelled("revisits", fmt::format("loops closed {}, relocalizations {}",
                                           results.count(Event::Kind::loop_closed),
                                           results.count(Event::Kind::relocalized)));
  const Options& options = run.settings.slam;
  if (!options.map.empty()) {
    text += labelled("localized",
                     fmt::format("{} frames in {}", run.frames_localized(), options.map.string()));
  }
  if (!options.save_map.empty()) text += labelled("map", options.save_map.string());
  if (!run.source.imu_origin.empty()) {
    text += labelled("IMU", fmt::format("{}, {}; clock offset {:.1f} ms",
                                        results.metric ? "in metres" : "no scale",
                                        results.up ? "gravity found" : "no gravity",
                                        1000 * results.rig.imu.time_offset));
  }
  if (!run.latencies_ms.empty()) {
    text += labelled(
        "latency",
        fmt::format("median {:.1f} ms, 99th percentile {:.1f} ms; {} frames dropped",
                    interpolated_quantile(run.latencies_ms, 0.5),
                    interpolated_quantile(run.latencies_ms, 0.99), run.dropped_times.size()));
  }
  if (run.settings.slam.refine_camera) {
    text += labelled("camera", describe_lens(results.rig.camera) + " (refined_camera.yaml)");
  }
  if (run.assessment) text += describe_scores(run.assessment->scores, run.assessment->align);
  if (output.empty()) return text;
  return text + labelled("results", output.string()) +
         labelled("report", (output / "report.html").string());
}

std::string describe_map(const MapInfo& info) {
  std::string text = labelled("version", std::to_string(info.version)) +
                     labelled("keyframes", std::to_string(info.keyframes)) +
                     labelled("landmarks", std::to_string(info.landmarks)) +
                     labelled("dense", fmt::format("{} points", info.dense_points));
  for (const auto& [keyframes, metric, up, extent] : info.fragments) {
    text += labelled("fragment", fmt::format("{} keyframes; extent {:.2f} x {:.2f} x {:.2f}{}{}",
                                             keyframes, extent.x(), extent.y(), extent.z(),
                                             metric ? " m; metric" : "; not metric",
                                             up ? "; with gravity" : ""));
  }
  for (const Rig& rig : info.sessions) {
    text += labelled("session", name_of(rig.sensor) + "; camera " + describe_lens(rig.camera));
  }
  return text;
}

std::string describe_weights(const Weights& weights) {
  const auto path = installed_path(weights);
  return fmt::format("{}: {} ({:.1f} MB)\n  published by {} under {}\n  {}\n", weights.name,
                     weights.description, 1e-6 * static_cast<double>(weights.pins.front().bytes),
                     weights.publisher, weights.licence,
                     path ? "installed at " + path->string() : "not installed");
}

std::string describe_scores(const Scores& scores, Alignment align) {
  std::string text =
      labelled("ATE", fmt::format("{:.6f} m (median {:.6f}, max {:.6f})", scores.ate_m,
                                  scores.ate_median_m, scores.ate_max_m));
  text += labelled("RPE", describe_error(scores.rpe_per_frame, "frame"));
  if (scores.rpe_per_second) text += labelled("", describe_error(*scores.rpe_per_second, "second"));
  if (scores.tcr && scores.coverage) {
    text +=
        labelled("TCR", fmt::format("{:.1f}% of {:.2f} m; {:.1f}% of the true path has estimates",
                                    100 * *scores.tcr, scores.length_m, 100 * *scores.coverage));
  }
  return text +
         labelled("alignment",
                  fmt::format("{}, scale {:.6g}, over {} of {} poses",
                              split_list(kAlignments, '|').at(static_cast<std::size_t>(align)),
                              scores.scale, scores.paired, scores.poses));
}

}  // namespace holdfast
