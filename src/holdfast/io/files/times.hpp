#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

inline constexpr double kDefaultFps = 30;
inline constexpr double kNanosecondsPerSecond = 1e9;
/// In seconds this is the year 5138, in milliseconds 1973.
inline constexpr double kLatestTime = 1e11;

/// Seconds from a timestamp in seconds or, where its size shows that it counts from 1970, in
/// milli-, micro- or nanoseconds.
[[nodiscard]] double stamp_to_seconds(double stamp);

/// One time to a row, as seconds (KITTI odometry) or as date and time of day in UTC (KITTI raw).
/// An index may stand before it, and an exposure after that (TUM mono). Titles may name another
/// column or unit. `notify` is as for TableReader::read_rows.
[[nodiscard]] std::vector<double> parse_times(std::string_view text, const std::string& name,
                                              const Notify& notify = {});

/// The usual step between neighbours of a sorted list; 0 if it has no two.
[[nodiscard]] double median_step(std::vector<double> times);

[[nodiscard]] std::string repeated_times_warning(const std::string& name, std::size_t count,
                                                 double first);

/// Sorts by `time` and keeps the first of items that share one. Returns a warning if any did.
template <class Timed>
std::optional<std::string> sort_by_time(std::vector<Timed>& items, const std::string& name) {
  if (!std::ranges::is_sorted(items, {}, &Timed::time)) {
    std::ranges::stable_sort(items, {}, &Timed::time);
  }
  const auto repeat = std::ranges::adjacent_find(items, {}, &Timed::time);
  if (repeat == items.end()) return std::nullopt;
  const double first = repeat->time;
  const auto same_time = [](const Timed& a, const Timed& b) { return a.time == b.time; };
  const auto surplus = std::unique(items.begin(), items.end(), same_time);
  const std::size_t count = items.end() - surplus;
  items.erase(surplus, items.end());
  return repeated_times_warning(name, count, first);
}

}  // namespace holdfast
