#include "holdfast/slam/thresholds.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <holdfast/error.hpp>

#include "holdfast/slam/released_thresholds.hpp"
#include "holdfast/slam/threshold_names.hpp"

namespace holdfast {
namespace {

bool was_released_with_zero(std::string_view name) {
  return std::ranges::count(kReleasedWithZero, name) > 0;
}

// Most thresholds are counts and sizes that something is divided by, so zero is refused too.
template <class Number>
void assign(const std::string& name, double value, Number& threshold) {
  constexpr double kLargest = 1e6;
  if (!(value > 0 || (value == 0 && was_released_with_zero(name))) || value > kLargest) {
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
  const auto named = named_thresholds(all);
  for (const auto& given : options.thresholds) {
    double ignored = 0;
    const auto live = named.find(given.first);
    if (live == named.end() && !is_retired_threshold(given.first))
      throw InputError(fmt::format("unknown threshold {}", given.first));
    std::visit([&](auto* threshold) { assign(given.first, given.second, *threshold); },
               live == named.end() ? &ignored : live->second);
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
  for (const auto& [name, threshold] : named_thresholds(all))
    values[name] = std::visit([](const auto* value) -> double { return *value; }, threshold);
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
