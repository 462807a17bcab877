#include "holdfast/slam/thresholds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

// Each with what has taken its place.
const std::map<std::string_view, std::string_view> kRetired{
    {"revisit.max_drift", "drift.shift"}, {"revisit.max_drift_deg", "drift.rotation"}};

// Zero switches these off.
constexpr auto kSwitchable = std::to_array<std::string_view>({"tracking.turn_acceleration",
                                                              "tracking.stereo_points",
                                                              "mapping.max_far_sigma",
                                                              "refiner.turn_rate_sigma",
                                                              "calibration.readout_sigma_s",
                                                              "odometry.depth_lag_sigma_s",
                                                              "calibration.disparity_offset_sigma",
                                                              "calibration.young_keyframes",
                                                              "sensor.surface_samples",
                                                              "mapping.max_turn_baseline",
                                                              "imu.max_bridge_sigma",
                                                              "imu.max_link_s",
                                                              "localization.min_vote_ratio",
                                                              "revisit.period_s",
                                                              "tracking.flow_scouts",
                                                              "segmentation.quiet_period",
                                                              "segmentation.flow_cleared_cells",
                                                              "health.min_yaw_deg",
                                                              "segmentation.surface_hole_reach",
                                                              "segmentation.motion_min_depth_share",
                                                              "mapping.min_find_share",
                                                              "mapping.redundant_spacing",
                                                              "mapping.min_cornerness"});

template <class F>
void visit_all(Thresholds& all, const F& f) {
  const auto group = [&](std::string_view prefix, auto& thresholds) {
    thresholds.visit(
        [&](std::string_view name, auto& value) { f(fmt::format("{}.{}", prefix, name), value); });
  };
  group("sensor", all.sensor);
  group("orb", all.sensor.orb);
  group("matching", all.sensor.matching);
  group("patch", all.sensor.patch);
  group("localization", all.odometry.localization);
  group("background", all.odometry.localization.background);
  group("tracking", all.odometry.tracking);
  group("initialization", all.initialization);
  group("spacing", all.odometry.spacing);
  group("keyframes", all.odometry.keyframes);
  group("mapping", all.mapping);
  group("calibration", all.calibration);
  group("revisit", all.revisit);
  group("odometry", all.odometry);
  group("imu", all.odometry.inertial);
  group("health", all.health);
  group("drift", all.drift);
  group("refiner", all.refiner);
  group("pipeline", all.pipeline);
  group("segmentation", all.segmentation);
  group("dense", all.dense);
  group("storage", all.storage);
}

// Most thresholds are counts and sizes that something is divided by, so zero is refused too.
template <class Number>
void assign(const std::string& name, double value, Number& threshold) {
  constexpr double kLargest = 1e6;
  if (std::is_same_v<Number, bool> && value != 0 && value != 1)
    throw InputError(
        fmt::format("threshold {} is a switch: it must be 0 or 1, not {}", name, value));
  const bool positive =
      value > 0 ||
      (value == 0 && (std::is_same_v<Number, bool> || std::ranges::count(kSwitchable, name) > 0));
  if (!positive || value > kLargest) {
    throw InputError(
        fmt::format("threshold {} cannot be {}: none may be 0 or less, or above {:.0f}", name,
                    value, kLargest));
  }
  if (std::is_integral_v<Number> && value != std::floor(value)) {
    throw InputError(fmt::format("threshold {} must be a whole number, not {}", name, value));
  }
  threshold = static_cast<Number>(value);
}

}  // namespace

Thresholds Thresholds::from(const Options& options) {
  Thresholds all;
  std::map<std::string, double> unused = options.thresholds;
  visit_all(all, [&](const std::string& name, auto& threshold) {
    if (const auto given = unused.extract(name)) assign(name, given.mapped(), threshold);
  });
  std::erase_if(unused, [](const auto& entry) { return is_retired_threshold(entry.first); });
  if (!unused.empty()) throw InputError(fmt::format("unknown threshold {}", unused.begin()->first));
  if (all.sensor.orb.level_ratio <= 1)
    throw InputError("threshold orb.level_ratio must be above 1");
  return all;
}

bool is_retired_threshold(const std::string& name) { return kRetired.contains(name); }

std::vector<std::string> retired_threshold_notices(const Options& options) {
  std::vector<std::string> notices;
  for (const auto& [name, successor] : kRetired) {
    if (!options.thresholds.contains(std::string(name))) continue;
    notices.push_back(
        fmt::format("the threshold {} is retired and has no effect; see {}", name, successor));
  }
  return notices;
}

std::map<std::string, double> default_thresholds() {
  Thresholds all;
  std::map<std::string, double> values;
  visit_all(all, [&](const std::string& name, double value) { values[name] = value; });
  return values;
}

void Options::validate() const {
  constexpr int kMaxDilate = 200;
  constexpr double kMinVoxel = 0.002;
  constexpr double kMaxVoxel = 10;
  if (max_fragments < 1) throw InputError("max_fragments must be at least 1");
  if (threads < 0) throw InputError("threads must not be negative");
  if (dilate < 0 || dilate > kMaxDilate) {
    throw InputError(fmt::format("dilate must be from 0 to {} pixels", kMaxDilate));
  }
  if (!(voxel >= kMinVoxel && voxel <= kMaxVoxel)) {
    throw InputError(fmt::format("voxel must be from {} to {} metres", kMinVoxel, kMaxVoxel));
  }
  if (odometry_only && dense) {
    throw InputError("a dense map needs the map: leave out odometry_only, or dense");
  }
  if (odometry_only && !(map.empty() && save_map.empty())) {
    throw InputError("odometry_only keeps no map: leave it out, or map and save_map");
  }
  if (localize_only && (map.empty() || !save_map.empty())) {
    throw InputError(
        "localize_only needs a map to localise in, and saves none: give map, and leave out "
        "save_map");
  }
  Thresholds::from(*this);
}

}  // namespace holdfast
