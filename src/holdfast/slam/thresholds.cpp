#include "holdfast/slam/thresholds.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <holdfast/error.hpp>

#include "holdfast/slam/released_thresholds.hpp"

namespace holdfast {
namespace {

bool was_released_with_zero(std::string_view name) {
  return std::ranges::count(kReleasedWithZero, name) > 0;
}

// A stage's visit() calls f(name, value), or f(name, value, true) if the number may be zero.
template <class F>
void visit_all(Thresholds& all, const F& f) {
  const auto group = [&](std::string_view prefix, auto& thresholds) {
    thresholds.visit([&](std::string_view name, auto& value, bool may_be_zero = false) {
      f(fmt::format("{}.{}", prefix, name), value, may_be_zero);
    });
  };
  group("sensor", all.sensor);
  group("orb", all.sensor.orb);
  group("matching", all.sensor.matching);
  group("patch", all.sensor.patch);
  group("localization", all.odometry.localization);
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
void assign(const std::string& name, double value, Number& threshold, bool may_be_zero) {
  constexpr double kLargest = 1e6;
  if (std::is_same_v<Number, bool> && value != 0 && value != 1)
    throw InputError(
        fmt::format("threshold {} is a switch: it must be 0 or 1, not {}", name, value));
  may_be_zero = may_be_zero || std::is_same_v<Number, bool> || was_released_with_zero(name);
  if (!(value > 0 || (value == 0 && may_be_zero)) || value > kLargest) {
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
  visit_all(all, [&](const std::string& name, auto& threshold, bool may_be_zero) {
    if (const auto given = unused.extract(name))
      assign(name, given.mapped(), threshold, may_be_zero);
  });
  for (const auto& [name, value] : unused) {
    if (!is_retired_threshold(name)) throw InputError(fmt::format("unknown threshold {}", name));
    double ignored = 0;
    assign(name, value, ignored, false);
  }
  return all;
}

bool is_retired_threshold(const std::string& name) {
  static const std::map<std::string, double> live = default_thresholds();
  return !live.contains(name) &&
         (was_released_with_zero(name) || std::ranges::count(kReleasedPositive, name) > 0);
}

std::vector<std::string> retired_threshold_notices(const Options& options) {
  std::vector<std::string_view> names;
  for (const auto& given : options.thresholds) {
    if (is_retired_threshold(given.first)) names.push_back(given.first);
  }
  if (names.empty()) return {};
  if (names.size() == 1) {
    return {fmt::format("the threshold {} is retired and has no effect", names.front())};
  }
  return {fmt::format("{} thresholds are retired and have no effect: {}", names.size(),
                      fmt::join(names, ", "))};
}

std::map<std::string, double> default_thresholds() {
  Thresholds all;
  std::map<std::string, double> values;
  visit_all(all, [&](const std::string& name, double value, bool /*may_be_zero*/) {
    values[name] = value;
  });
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
