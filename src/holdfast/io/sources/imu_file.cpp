#include "holdfast/io/sources/imu_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <holdfast/error.hpp>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"

namespace holdfast {
namespace {

constexpr int kImuValues = 7;  // the time, then the gyroscope's three, then the accelerometer's
constexpr std::array<const char*, kImuValues> kImuValueNames{
    "time", "gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z"};

struct ImuColumn {
  std::size_t index;
  std::optional<double> factor;  // to SI, if the title names a unit
};
using ImuColumns = std::array<std::optional<ImuColumn>, kImuValues>;

// Titles have spaces of their own, as in "w_RS_S_x [rad s^-1]", so spaces separate them only if
// nothing else does, and never inside brackets.
std::vector<std::string> split_titles(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of("#% "), line.size()));
  const auto split_at = [&](std::string_view separators) {
    std::vector<std::string> titles(1);
    int depth = 0;
    bool is_quoted = false;
    for (const char c : line) {
      is_quoted = is_quoted != (c == '"');
      depth += (c == '[' || c == '(' ? 1 : 0) - (c == ']' || c == ')' ? 1 : 0);
      if (depth > 0 || is_quoted || separators.find(c) == std::string_view::npos) {
        const bool is_unit = (c == '[' || c == '(') && titles.back().empty() && titles.size() > 1;
        if (is_unit) titles.pop_back();
        titles.back() += c;
      } else if (c != ' ' || !titles.back().empty()) {
        titles.emplace_back();
      }
    }
    return titles;
  };
  std::vector<std::string> titles = split_at(",;\t");
  return titles.size() > 1 ? titles : split_at(" ");
}

// "gyroX (deg/s)" gives gyro, x, deg and s.
std::vector<std::string> words_of_title(std::string_view title) {
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : title) {
    const auto is_letter = [](char one) {
      return std::isalpha(static_cast<unsigned char>(one)) != 0;
    };
    const bool is_hump = before >= 'a' && before <= 'z' && c >= 'A' && c <= 'Z';
    if (is_letter(c) && (!is_letter(before) || is_hump)) words.emplace_back();
    if (is_letter(c)) words.back() += c;
    before = c;
  }
  for (std::string& word : words) word = lower_case(word);
  return words;
}

class ImuTitle {
 public:
  explicit ImuTitle(std::string_view title) : has_degree_sign_(title.find("°") != title.npos) {
    const std::size_t bracket = std::min(title.find_first_of("[("), title.size());
    name_ = words_of_title(title.substr(0, bracket));
    unit_ = words_of_title(title.substr(bracket));
    if (title.find("µs") != title.npos) unit_ = {"us"};
    // As in "gx" and "accz".
    if (name_.size() == 1 && name_[0].size() > 1 && name_[0].back() >= 'x') {
      name_ = {name_[0].substr(0, name_[0].size() - 1), name_[0].substr(name_[0].size() - 1)};
    }
  }

  // Which of the seven values it holds, if any.
  [[nodiscard]] std::optional<int> value() const {
    if (name_.empty() || named({"covariance", "cov", "bias", "b", "mag", "orientation"}))
      return std::nullopt;
    const int axis = named({"x"}) ? 0 : named({"y"}) ? 1 : named({"z"}) ? 2 : -1;
    if (axis < 0)
      return named({"t", "ts"}) || begins({"time", "stamp", "sec"}) ? 0 : std::optional<int>();
    if (begins({"acc"}) || name_[0] == "a") return 4 + axis;
    if (begins({"gyr", "ang", "omega", "rot"}) || name_[0] == "w" || name_[0] == "g")
      return 1 + axis;
    return std::nullopt;
  }

  [[nodiscard]] std::optional<double> factor(int value) const {
    if (value > 3) return in_unit({"g"}) ? std::optional(kGravity) : std::nullopt;
    if (value > 0) {
      return has_degree_sign_ || in_unit({"deg", "degs", "degrees", "dps"})
                 ? std::optional(radians(1))
                 : std::nullopt;
    }
    if (in_unit({"ns", "nsec", "nanos", "nanoseconds"})) return 1e-9;
    if (in_unit({"us", "usec", "micros", "microseconds"})) return 1e-6;
    if (in_unit({"ms", "msec", "millis", "milliseconds"})) return 1e-3;
    return std::nullopt;
  }

  // A "stamp" column is the time of measurement, which is preferred to the time of recording.
  [[nodiscard]] bool is_stamp() const { return named({"stamp"}); }

 private:
  using Words = std::initializer_list<std::string_view>;
  static bool holds(const std::vector<std::string>& words, Words wanted) {
    return std::ranges::find_first_of(words, wanted) != words.end();
  }
  [[nodiscard]] bool named(Words wanted) const { return holds(name_, wanted); }
  [[nodiscard]] bool in_unit(Words wanted) const {
    return holds(unit_, wanted) || (name_.size() > 1 && holds({name_.back()}, wanted));
  }
  [[nodiscard]] bool begins(Words starts) const {
    return std::ranges::find_first_of(name_, starts, [](const std::string& word, auto start) {
             return word.starts_with(start);
           }) != name_.end();
  }

  std::vector<std::string> name_;
  std::vector<std::string> unit_;
  bool has_degree_sign_;
};

ImuColumns columns_in(std::string_view header) {
  ImuColumns columns;
  const std::vector<std::string> titles = split_titles(header);
  for (std::size_t i = 0; i < titles.size(); ++i) {
    const ImuTitle title(titles[i]);
    const auto value = title.value();
    if (value && (!columns[*value] || title.is_stamp()))
      columns[*value] = {i, title.factor(*value)};
  }
  return columns;
}

int count_named(const ImuColumns& columns) {
  return kImuValues -
         static_cast<int>(std::ranges::count(columns, false, &std::optional<ImuColumn>::has_value));
}

std::array<ImuColumn, kImuValues> choose_columns(const TableReader& table,
                                                 const std::string& name) {
  ImuColumns best;
  for (const std::string_view line : table.header()) {
    if (const ImuColumns found = columns_in(line); count_named(found) > count_named(best))
      best = found;
  }
  // One match is not enough for a header: a comment may just mention the time.
  const bool is_named = count_named(best) > 1;
  std::array<ImuColumn, kImuValues> columns{};
  for (std::size_t i = 0; i < kImuValues; ++i) {
    const std::optional<ImuColumn>& found = best[i];
    if (is_named ? !found : table.size() < kImuValues) {
      throw InputError(fmt::format("{} has no column for {}: its header should name {}", name,
                                   kImuValueNames[is_named ? i : table.size()],
                                   fmt::join(kImuValueNames, ", ")));
    }
    columns[i] = is_named && found ? *found : ImuColumn{i};
  }
  return columns;
}

// Accepts NaN and infinity, so that a driver's bad reading loses one sample and not the whole file.
double reading_in(const TableReader& table, std::size_t column) {
  const std::string word = column < table.size() ? lower_case(table.field(column)) : "";
  const bool is_lost = word == "nan" || word == "-nan" || word == "inf" || word == "-inf";
  return is_lost ? std::numeric_limits<double>::quiet_NaN() : table.number(column);
}

}  // namespace

std::vector<ImuSample> parse_imu_table(std::string_view text, const std::string& name) {
  TableReader table(text, name);
  if (!table.next()) throw InputError(name + " has no IMU samples");
  const auto columns = choose_columns(table, name);
  const std::size_t last = std::ranges::max(columns, {}, &ImuColumn::index).index;
  std::vector<ImuSample> samples;
  do {
    table.join_thousands(columns[0].index, last - columns[0].index);
    std::array<double, kImuValues> values{};
    for (std::size_t i = 0; i < kImuValues; ++i) {
      values[i] = i == 0 ? table.number(columns[i].index)
                         : reading_in(table, columns[i].index) * columns[i].factor.value_or(1);
    }
    const double time = columns[0].factor ? values[0] / std::round(1 / *columns[0].factor)
                                          : stamp_to_seconds(values[0]);
    samples.push_back({time, Eigen::Vector3d(&values[1]), Eigen::Vector3d(&values[4])});
  } while (table.next());
  return samples;
}

}  // namespace holdfast
