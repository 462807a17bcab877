#include "holdfast/app/workflow/summary.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace holdfast {
namespace {

using Json = nlohmann::ordered_json;

// File names need not be UTF-8.
std::string dumped(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace);
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json as_json(const SettingValue& value) {
  return std::visit(
      []<class T>(const T& held) {
        if constexpr (std::is_same_v<T, std::monostate>) {
          return Json();
        } else {
          return Json(held);
        }
      },
      value);
}

Json as_json(const Scores& scores) {
  const auto& per_second = scores.rpe_per_second;
  return {{"ate_m", scores.ate_m},
          {"ate_median_m", scores.ate_median_m},
          {"ate_max_m", scores.ate_max_m},
          {"rpe_m", scores.rpe_per_frame.metres},
          {"rpe_deg", scores.rpe_per_frame.degrees},
          {"rpe_per_second_m", per_second ? Json(per_second->metres) : Json()},
          {"rpe_per_second_deg", per_second ? Json(per_second->degrees) : Json()},
          {"tcr", or_null(scores.tcr)},
          {"coverage", or_null(scores.coverage)},
          {"length_m", scores.length_m},
          {"scale", scores.scale},
          {"poses", scores.poses},
          {"paired", scores.paired}};
}

Json as_json(const Camera& camera) {
  return {{"model", camera.model == LensModel::pinhole ? "pinhole" : "fisheye"},
          {"width", camera.width},
          {"height", camera.height},
          {"fx", camera.fx},
          {"fy", camera.fy},
          {"cx", camera.cx},
          {"cy", camera.cy},
          {"distortion", camera.distortion},
          {"rational", camera.rational}};
}

Json camera_json(const RunRecord& run) {
  const Rig& rig = run.results.rig;
  Json json = as_json(rig.camera);
  json["origin"] = run.source.camera_origin;
  json["given"] = run.has_refined_lens() ? as_json(run.source.rig.camera) : Json();
  json["readout_s"] = run.results.readout_s;
  if (run.source.depth_scale > 0) json["depth_scale"] = run.source.depth_scale;
  if (rig.sensor == Sensor::stereo) {
    json["right"] = as_json(rig.right);
    json["baseline_m"] = rig.right_from_left.translation().norm();
  }
  return json;
}

Json as_json(const Eigen::Vector3d& vector) { return {vector.x(), vector.y(), vector.z()}; }

Json imu_json(const RunRecord& run) {
  if (run.source.imu_origin.empty()) return {};
  const ImuCalibration& imu = run.results.rig.imu;
  Json rows;
  for (int row = 0; imu.camera_from_imu && row < 4; ++row) {
    const Eigen::RowVector4d values = imu.camera_from_imu->matrix().row(row);
    rows.push_back({values[0], values[1], values[2], values[3]});
  }
  return {{"origin", run.source.imu_origin},
          {"T_cam_imu", rows},
          {"timeshift_cam_imu", imu.time_offset}};
}

// The frame from which every tracked pose was metric to the end of the run, or null.
Json metric_since(const Results& results) {
  Json since;
  for (int frame = 0; frame < std::ssize(results.frames); ++frame) {
    const FrameStatus& status = results.frames[frame].online;
    if (!status.world_from_camera) continue;
    if (!status.metric) since = Json();
    if (status.metric && since.is_null()) since = {{"frame", frame}, {"time", status.time}};
  }
  return since;
}

Json options_json(const RunSettings& settings) {
  Json json;
  for (const Setting& setting : setting_table()) {
    json[setting.name] = as_json(setting.value(settings));
  }
  json["thresholds"] = settings.slam.thresholds;
  return json;
}

Json timings_json(const RunRecord& run) {
  Json json{{"total_s", run.seconds},
            {"finish_s", run.finish_seconds},
            {"cpu_s", run.cpu_seconds},
            {"track_mean_ms", run.mean(&FrameStatus::milliseconds)},
            {"segment_mean_ms", run.mean(&FrameStatus::segment_milliseconds)}};
  if (!run.latencies_ms.empty()) {
    json["latency_median_ms"] = interpolated_quantile(run.latencies_ms, 0.5);
    json["latency_p99_ms"] = interpolated_quantile(run.latencies_ms, 0.99);
  }
  return json;
}

}  // namespace

std::string version() { return HOLDFAST_VERSION; }

std::string summary_json(const RunRecord& run) {
  const Results& results = run.results;
  Json apart = Json::array();
  for (const auto& [fragment, frames] : frames_apart(results)) {
    apart.push_back(
        {{"file", "fragments/" + std::to_string(fragment) + ".txt"}, {"frames", frames}});
  }
  Json warnings = Json::array();
  for (const Diagnosis& warning : results.warnings) {
    warnings.push_back({{"code", warning.code},
                        {"message", warning.message},
                        {"frame", warning.frame},
                        {"fatal", warning.fatal}});
  }
  const auto keyframes = std::ranges::count_if(results.frames, [&](const FrameResult& frame) {
    return frame.keyframe && frame.fragment == results.main_fragment;
  });
  return dumped({{"version", version()},
                 {"input", run.input.string()},
                 {"interrupted", run.interrupted},
                 {"errors", run.errors},
                 {"save_error", results.save_error.empty() ? Json() : Json(results.save_error)},
                 {"warnings", warnings},
                 {"frames", run.frames()},
                 {"frames_tracked", run.frames_tracked()},
                 {"frames_localized", run.frames_localized()},
                 {"frames_dropped", run.dropped_times.size()},
                 {"keyframes", keyframes},
                 {"fragments_started", results.count(Event::Kind::fragment_started)},
                 {"fragments_fused", results.count(Event::Kind::fused)},
                 {"fragments_culled", results.count(Event::Kind::fragment_culled)},
                 {"fragments_apart", apart},
                 {"loops_closed", results.count(Event::Kind::loop_closed)},
                 {"loops_taken_back", results.count(Event::Kind::loop_taken_back)},
                 {"relocalizations", results.count(Event::Kind::relocalized)},
                 {"masked_share", run.mean(&FrameStatus::masked_share)},
                 {"metric", results.metric},
                 {"metric_since", metric_since(results)},
                 {"up", results.up ? as_json(*results.up) : Json()},
                 {"scores", run.assessment ? as_json(run.assessment->scores) : Json()},
                 {"timings", timings_json(run)},
                 {"camera", camera_json(run)},
                 {"imu", imu_json(run)},
                 {"options", options_json(run.settings)},
                 {"notices", run.notices}}) +
         '\n';
}

std::string map_info_json(const MapInfo& info) {
  Json sessions = Json::array();
  Json cameras = Json::array();
  for (const Rig& rig : info.sessions) {
    sessions.push_back({{"sensor", name_of(rig.sensor)}, {"camera", cameras.size()}});
    cameras.push_back(as_json(rig.camera));
    if (rig.sensor != Sensor::stereo) continue;
    sessions.back()["right"] = cameras.size();
    sessions.back()["baseline_m"] = rig.right_from_left.translation().norm();
    cameras.push_back(as_json(rig.right));
  }
  Json fragments = Json::array();
  for (const auto& [keyframes, metric, up, extent] : info.fragments) {
    fragments.push_back({{"keyframes", keyframes},
                         {"metric", metric},
                         {"extent", as_json(extent)},
                         {"up", up ? as_json(*up) : Json()}});
  }
  return dumped({{"version", info.version},
                 {"keyframes", info.keyframes},
                 {"landmarks", info.landmarks},
                 {"dense_points", info.dense_points},
                 {"metric", fragments.front()["metric"]},
                 {"extent", fragments.front()["extent"]},
                 {"up", fragments.front()["up"]},
                 {"fragments", fragments},
                 {"sessions", sessions},
                 {"cameras", cameras}}) +
         '\n';
}

std::string scores_json(const Scores& scores) { return dumped(as_json(scores)) + '\n'; }

std::string value_json(const SettingValue& value) { return dumped(as_json(value)); }

std::map<int, int> frames_apart(const Results& results) {
  std::map<int, int> frames;
  for (const FrameResult& frame : results.frames) {
    if (frame.world_from_camera && frame.fragment != results.main_fragment)
      ++frames[frame.fragment];
  }
  return frames;
}

}  // namespace holdfast
