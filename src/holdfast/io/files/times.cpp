#include "holdfast/io/files/times.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <numeric>

#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/titles.hpp"

namespace holdfast {
namespace {

// "2011-09-26 13:02:25.964389445"
std::optional<double> parse_date_and_time(std::string_view text) {
  constexpr std::string_view kShape = "0000-00-00 00:00:00";
  if (text.size() < kShape.size()) return std::nullopt;
  std::array<int, 6> parts{};
  for (std::size_t i = 0, part = 0; i < kShape.size(); ++i) {
    if (is_digit(text[i]) != is_digit(kShape[i])) return std::nullopt;
    if (is_digit(text[i])) {
      parts[part] = 10 * parts[part] + (text[i] - '0');
    } else {
      ++part;
    }
  }
  namespace chrono = std::chrono;
  const chrono::year_month_day date = chrono::year(parts[0]) / parts[1] / parts[2];
  const auto second = parse_number(text.substr(kShape.size() - 2));
  if (!date.ok() || !second) return std::nullopt;
  const auto minute = chrono::sys_days(date) + chrono::hours(parts[3]) + chrono::minutes(parts[4]);
  return chrono::duration<double>(minute.time_since_epoch()).count() + *second;
}

bool is_whole(std::string_view field) {
  return !field.empty() && field.find_first_not_of(kDigits) == std::string_view::npos;
}

std::optional<double> titled_time(TableReader& row, const TimeColumn& column) {
  row.join_thousands(column.index, row.titles().size() - column.index - 1);
  if (row.size() > row.titles().size()) return std::nullopt;
  return column.seconds(row).value_or(stamp_to_seconds(row.number(column.index)));
}

std::optional<double> untitled_time(TableReader& row) {
  const std::string_view whole = row.span(0, row.size());
  auto time = parse_number(whole);
  if (!time) time = parse_date_and_time(whole);
  if (!time && is_whole(row.field(0))) {
    if (row.size() > 3) row.join_thousands(1, 0);
    // Two whole numbers are refused: they could be seconds and nanoseconds, not index and time.
    if (row.size() == 3 || (row.size() == 2 && !is_whole(row.field(1)))) {
      time = parse_number(row.field(1));
    }
  }
  return time ? std::optional(stamp_to_seconds(*time)) : std::nullopt;
}

}  // namespace

double stamp_to_seconds(double stamp) {
  double units_per_second = 1;
  while (stamp > kLatestTime * units_per_second && units_per_second < kNanosecondsPerSecond) {
    units_per_second *= 1000;
  }
  return stamp / units_per_second;
}

std::vector<double> parse_times(std::string_view text, const std::string& name,
                                const Notify& notify) {
  std::vector<double> times;
  TableReader row(text, name);
  if (!row.next()) return times;
  std::optional<TimeColumn> column = follow_titled_time(row);
  if (column && row.titles().size() == 1 && !column->units_per_second)
    column.reset();  // it adds nothing
  const auto read = [&] {
    const std::optional<double> time = column ? titled_time(row, *column) : untitled_time(row);
    if (!time || std::abs(*time) > kLatestTime) {
      row.fail(excerpt(row.span(0, row.size())) + " is not one time in seconds");
    }
    times.push_back(*time);
  };
  row.read_rows(read, notify);
  return times;
}

double median_step(std::vector<double> times) {
  if (times.size() < 2) return 0;
  std::adjacent_difference(times.begin(), times.end(), times.begin());
  const auto middle = times.begin() + std::ssize(times) / 2;
  std::nth_element(times.begin() + 1, middle, times.end());
  return *middle;
}

std::string repeated_times_warning(const std::string& name, std::size_t count, double first) {
  return fmt::format("{}: left out {} with a repeated timestamp (the first is {:.6f})", name,
                     count == 1 ? "1 entry" : fmt::format("{} entries", count), first);
}

}  // namespace holdfast
