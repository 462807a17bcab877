#include "holdfast/slam/thresholds.hpp"

#include <fmt/core.h>

#include <cmath>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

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
  group("localization", all.localization);
  group("background", all.localization.background);
  group("tracking", all.tracking);
  group("initialization", all.initialization);
  group("spacing", all.spacing);
  group("keyframes", all.keyframes);
  group("mapping", all.mapping);
  group("calibration", all.calibration);
  group("revisit", all.revisit);
  group("pipeline", all.pipeline);
  group("segmentation", all.segmentation);
  group("dense", all.dense);
}

// Most thresholds are counts and sizes that something is divided by, so zero is refused too.
template <class Number>
void assign(const std::string& name, double value, Number& threshold) {
  constexpr double kLargest = 1e6;
  const bool positive = value > 0 || (value == 0 && threshold == 0);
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
  if (!unused.empty()) throw InputError(fmt::format("unknown threshold {}", unused.begin()->first));
  if (all.sensor.orb.level_ratio <= 1)
    throw InputError("threshold orb.level_ratio must be above 1");
  return all;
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
  Thresholds::from(*this);
}

}  // namespace holdfast
