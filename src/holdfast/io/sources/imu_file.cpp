#include "holdfast/io/sources/imu_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/titles.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kReadings = 6;  // the gyroscope's three, then the accelerometer's
constexpr std::array<const char*, 1 + kReadings> kImuValueNames{
    "time", "gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z"};

struct ImuColumn {
  std::size_t index = 0;
  double factor = 1;      // to SI
  bool is_alpha = false;  // Stray Scanner's name for a rate of turn, and others' for its derivative
};

struct ImuColumns {
  TimeColumn time;
  std::array<ImuColumn, kReadings> readings;
};

// What one line of a header names.
struct NamedImuColumns {
  std::string_view header;
  std::optional<TimeColumn> time;
  std::array<std::optional<ImuColumn>, kReadings> readings;

  [[nodiscard]] auto count() const {
    return (time ? 1 : 0) +
           std::ranges::count(readings, true, &std::optional<ImuColumn>::has_value);
  }
};

// Parts the axis from a name such as "gx" or "accz".
Title with_axis_apart(Title title) {
  if (title.name.size() == 1 && title.name[0].size() > 1 && title.name[0].back() >= 'x') {
    title.name.emplace_back(1, title.name[0].back());
    title.name[0].pop_back();
  }
  return title;
}

std::optional<std::size_t> reading_named(const Title& title) {
  if (title.named({"covariance", "cov", "bias", "b", "mag", "orientation", "accuracy"}) ||
      !title.named({"x", "y", "z"})) {
    return std::nullopt;
  }
  const std::size_t axis = title.named({"x"}) ? 0 : title.named({"y"}) ? 1 : 2;
  const bool is_angular = title.has_word_starting({"gyr", "ang", "omega", "rot"});
  if (title.has_word_starting({"acc"}) || title.name[0] == "a") {
    return title.named({"angular"}) ? std::nullopt : std::optional(3 + axis);
  }
  const bool is_rate =
      is_angular || title.name[0] == "w" || title.name[0] == "g" || title.name[0] == "alpha";
  return is_rate ? std::optional(axis) : std::nullopt;
}

double factor_to_si(const Title& title, std::size_t reading) {
  if (reading >= 3) return title.in_unit({"g"}) ? kGravity : 1;
  return title.in_unit({"deg", "degs", "degrees", "dps"}) ? radians(1) : 1;
}

NamedImuColumns columns_in(std::string_view header, TableReader& table) {
  table.follow(header);
  NamedImuColumns named{header, find_time_column(table)};
  const std::vector<Title> titles = titles_of(table);
  for (std::size_t i = 0; i < titles.size(); ++i) {
    const Title title = with_axis_apart(titles[i]);
    const auto reading = reading_named(title);
    if (!reading) continue;
    std::optional<ImuColumn>& column = named.readings[*reading];
    if (!column || column->is_alpha) {
      column = ImuColumn{i, factor_to_si(title, *reading), title.named({"alpha"})};
    }
  }
  return named;
}

// Leaves `table` following the header that names the columns, if one does.
ImuColumns choose_columns(TableReader& table, const std::string& name) {
  const auto lack_of = [&](std::size_t value) {
    return InputError(fmt::format("{} has no column for {}: its header should name {}", name,
                                  kImuValueNames[value], fmt::join(kImuValueNames, ", ")));
  };
  NamedImuColumns best;
  for (const std::string_view line : table.header()) {
    if (const auto found = columns_in(line, table); found.count() > best.count()) best = found;
  }
  ImuColumns columns;
  // One match is not enough for a header: a comment may just mention the time.
  if (best.count() <= 1) {
    table.follow({});
    if (table.size() <= kReadings) throw lack_of(table.size());
    for (std::size_t i = 0; i < kReadings; ++i) columns.readings[i].index = 1 + i;
    return columns;
  }
  table.follow(best.header);
  if (!best.time) throw lack_of(0);
  columns.time = *best.time;
  for (std::size_t i = 0; i < kReadings; ++i) {
    const std::optional<ImuColumn>& found = best.readings[i];
    if (!found) throw lack_of(1 + i);
    columns.readings[i] = *found;
  }
  return columns;
}

// A driver's bad reading loses one sample, and not the whole file.
bool is_lost_reading(std::string_view field) {
  const std::string word = lower_case(field);
  return word == "nan" || word == "-nan" || word == "inf" || word == "-inf";
}

// More fields than titles are harmless after the last reading. Before it, they come of a label that
// holds the separator, and would shift the readings.
void check_alignment(const TableReader& table, std::size_t last) {
  const std::size_t titles = table.titles().size();
  for (std::size_t i = 0; titles > 0 && table.size() > titles && i < last; ++i) {
    if (parse_number(table.field(i)) || is_lost_reading(table.field(i))) continue;
    table.fail(
        fmt::format("{} columns where the header has {}: put quotes round a label such as {}",
                    table.size(), titles, excerpt(table.span(i, i + 2))));
  }
}

ImuSample sample_in(TableReader& table, const ImuColumns& columns) {
  const std::size_t time = columns.time.index;
  const std::size_t last =
      std::max(time, std::ranges::max(columns.readings, {}, &ImuColumn::index).index);
  table.join_thousands(time, last - time);
  check_alignment(table, last);
  const double seconds = columns.time.seconds(table).value_or(stamp_to_seconds(table.number(time)));
  std::array<double, kReadings> values{};
  for (std::size_t i = 0; i < kReadings; ++i) {
    const ImuColumn& column = columns.readings[i];
    const bool is_lost = column.index < table.size() && is_lost_reading(table.field(column.index));
    values[i] = is_lost ? std::numeric_limits<double>::quiet_NaN()
                        : table.number(column.index) * column.factor;
  }
  return {seconds, Eigen::Vector3d(values.data()), Eigen::Vector3d(&values[3])};
}

// Stray Scanner documents m/s^2, but may pass on what iOS reads: in g, and pointing down at rest.
void undo_ios_convention(std::vector<ImuSample>& samples) {
  const auto is_in_g = [](const ImuSample& one) {
    return one.acceleration.squaredNorm() < kGravity;
  };
  if (2 * std::ranges::count_if(samples, is_in_g) <= std::ssize(samples)) return;
  for (ImuSample& sample : samples) sample.acceleration *= -kGravity;
}

}  // namespace

std::vector<ImuSample> parse_imu_table(std::string_view text, const std::string& name,
                                       const Notify& notify) {
  TableReader table(text, name);
  if (!table.next()) throw InputError(name + " has no IMU samples");
  const ImuColumns columns = choose_columns(table, name);
  std::vector<ImuSample> samples;
  table.read_rows([&] { samples.push_back(sample_in(table, columns)); }, notify);
  if (columns.readings[0].is_alpha) undo_ios_convention(samples);
  return samples;
}

}  // namespace holdfast
