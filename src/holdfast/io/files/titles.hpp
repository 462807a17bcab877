#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/io/files/table.hpp"

// What the titles of a table's columns say.
namespace holdfast {

/// A title as lower-case words: "gyroX (deg/s)" has the name gyro, x and the unit deg, s.
struct Title {
  using Words = std::initializer_list<std::string_view>;

  explicit Title(std::string_view text, std::string_view subtitle = {});

  [[nodiscard]] bool named(Words words) const;
  [[nodiscard]] bool has_word_starting(Words starts) const;
  /// A unit stands in brackets, or ends the name.
  [[nodiscard]] bool in_unit(Words words) const;

  std::vector<std::string> name;
  std::vector<std::string> unit;
};

/// Of the header that `row` follows. A line below them may give their units.
[[nodiscard]] std::vector<Title> titles_of(const TableReader& row);

/// Where the rows of a table hold their time.
struct TimeColumn {
  std::size_t index = 0;
  std::optional<double> units_per_second;  ///< if the title names a fraction of a second
  /// ROS keeps whole seconds in one column, and the nanoseconds after them in another.
  std::optional<std::size_t> nanoseconds;

  /// The current row's time in seconds, if the titles say how to read it. Throws InputError.
  [[nodiscard]] std::optional<double> seconds(const TableReader& row) const;
};

/// The column that the titles name as the time. Of several, one that holds a number in the current
/// row comes first, and then a stamp, which is the time of measurement and not of recording.
[[nodiscard]] std::optional<TimeColumn> find_time_column(const TableReader& row);

/// Makes `row` follow one of the two lines above it, if that has a title for each field and names
/// a column of numbers as the time.
[[nodiscard]] std::optional<TimeColumn> follow_titled_time(TableReader& row);

}  // namespace holdfast
