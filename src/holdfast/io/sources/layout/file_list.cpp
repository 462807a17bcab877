#include "holdfast/io/sources/layout/file_list.hpp"

#include <fmt/format.h>

#include <cmath>
#include <holdfast/error.hpp>
#include <map>

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/titles.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kMinTimedShare = 0.9;
// Seconds since 1970 that a camera's clock may show: the years 2001 to 2096.
constexpr double kEarliestClock = 1e9;
constexpr double kLatestClock = 4e9;
constexpr double kLongestFrameInterval = 60;
constexpr double kShortestFrameInterval = 1e-3;

TimedFile listed_file(const TableReader& row, double stamp, std::string_view text) {
  if (std::abs(stamp_to_seconds(stamp)) > kLatestTime) row.fail("the time is out of range");
  std::string path(text);
  std::ranges::replace(path, '\\', '/');
  return {stamp, path};
}

// Empty unless the row has a field for each title, and one image among them.
std::optional<TimedFile> titled_file(const TableReader& row, const TimeColumn& time) {
  std::vector<std::string_view> images;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (has_image_extension(row.field(i))) images.push_back(row.field(i));
  }
  if (row.size() != row.titles().size() || images.size() != 1) return std::nullopt;
  const double stamp = time.nanoseconds ? time.seconds(row).value_or(0) : row.number(time.index);
  return listed_file(row, stamp, images.front());
}

// Reads "time path" or "path time" from `column` on, and moves `column` past them. A path may hold
// spaces and commas, so it runs up to an image's extension or else to the end of the row.
TimedFile take_listed_file(TableReader& row, std::size_t& column) {
  const bool path_is_first = has_image_extension(row.field(column)) && column + 1 < row.size();
  row.join_thousands(path_is_first ? column + 1 : column, path_is_first ? 0 : 1);
  const double stamp = row.number(path_is_first ? column + 1 : column);
  const std::size_t first = path_is_first ? column : column + 1;
  std::size_t last = first;
  while (last + 1 < row.size() && !has_image_extension(row.field(last))) ++last;
  if (last == row.size() || row.field(last).empty() || parse_number(row.field(last)))
    row.fail("expected a time and an image's path");
  column = last + (path_is_first ? 2 : 1);
  return listed_file(row, stamp, row.span(first, last + 1));
}

bool names_an_image_from(const TableReader& row, std::size_t column) {
  while (column < row.size() && !has_image_extension(row.field(column))) ++column;
  return column < row.size();
}

bool mentions_depth(const TimedFile& listed) {
  return lower_case(listed.file.native()).find("depth") != std::string::npos;
}

// How many of the stamps' units make a second, if their size, a title or their spacing shows it.
std::optional<double> units_per_second(const FileList& stamped,
                                       std::optional<double> titled = std::nullopt) {
  std::vector<double> stamps;
  for (const TimedFile& entry : stamped) stamps.push_back(entry.time);
  std::ranges::sort(stamps);
  const double step = median_step(stamps);
  for (const double units : {1.0, 1e3, 1e6, kNanosecondsPerSecond}) {
    const double seconds = stamps[stamps.size() / 2] / units;
    if (seconds > kEarliestClock && seconds < kLatestClock &&
        step / units < kLongestFrameInterval) {
      return units;
    }
  }
  if (titled && step / *titled >= kShortestFrameInterval) return titled;
  if (step / kNanosecondsPerSecond >= kShortestFrameInterval) return kNanosecondsPerSecond;
  return std::nullopt;
}

void to_seconds(FileList& stamped, double units) {
  for (TimedFile& entry : stamped) entry.time /= units;
}

// "0012" of "cam1_0012", "1305031102.175" of "1305031102.175.depth".
std::string_view last_number(std::string_view stem) {
  stem = stem.substr(0, stem.find_last_of(kDigits) + 1);
  std::size_t start = stem.find_last_not_of(kDigits) + 1;
  if (start >= 2 && stem[start - 1] == '.' && is_digit(stem[start - 2])) {
    start = stem.find_last_not_of(kDigits, start - 2) + 1;
  }
  return stem.substr(start);
}

}  // namespace

std::optional<double> number_in_name(const fs::path& file) {
  return parse_number(last_number(file.stem().native()));
}

ListedFiles parse_file_list(std::string_view text, const std::string& name, const fs::path& folder,
                            const Notify& notify) {
  TableReader row(text, name);
  if (!row.next()) throw InputError(name + " lists no images: its rows should be 'time path'");
  const std::optional<TimeColumn> titled = follow_titled_time(row);
  ListedFiles listed;
  const auto read = [&] {
    if (const auto image = titled ? titled_file(row, *titled) : std::nullopt) {
      listed.images.push_back({image->time, folder / image->file});
      return;
    }
    std::size_t column = 0;
    TimedFile image = take_listed_file(row, column);
    if (names_an_image_from(row, column)) {
      TimedFile depth = take_listed_file(row, column);
      if (mentions_depth(image) && !mentions_depth(depth)) std::swap(image, depth);
      listed.depth.push_back({depth.time, folder / depth.file});
    }
    listed.images.push_back({image.time, folder / image.file});
  };
  row.read_rows(read, notify);
  const double units =
      units_per_second(listed.images, titled ? titled->units_per_second : std::nullopt).value_or(1);
  to_seconds(listed.images, units);
  to_seconds(listed.depth, units);
  return listed;
}

FileList timed_by_name(const std::vector<fs::path>& files) {
  FileList timed;
  bool has_fractions = false;
  for (const fs::path& file : files) {
    const auto stamp = number_in_name(file);
    if (!stamp || stamp_to_seconds(*stamp) > kLatestTime) continue;
    timed.push_back({*stamp, file});
    // A fraction makes a time only if it is the whole name: "take2.0001" is a frame's number.
    const std::string stem = file.stem().string();
    has_fractions |= stem.find('.') != std::string::npos && stem == last_number(stem);
  }
  if (timed.empty() ||
      static_cast<double>(timed.size()) < kMinTimedShare * static_cast<double>(files.size()))
    return {};
  const auto units = units_per_second(timed);
  if (!units && !has_fractions) return {};
  to_seconds(timed, units.value_or(1));
  return timed;
}

FileList timed_by_row(const std::vector<fs::path>& files, const std::vector<double>& times,
                      const std::string& name) {
  const auto rows = static_cast<double>(times.size());
  FileList timed;
  for (const fs::path& file : files) {
    const double row = times.size() == files.size() ? static_cast<double>(timed.size())
                                                    : number_in_name(file).value_or(rows);
    if (row >= rows) {
      throw InputError(fmt::format("{} has {} times for {} images, and none for {}", name,
                                   times.size(), files.size(), file.string()));
    }
    timed.push_back({times[static_cast<std::size_t>(row)], file});
  }
  return timed;
}

FileList timed_like(const FileList& images, const std::vector<fs::path>& files) {
  std::map<double, double> time_of_number;
  for (const auto& [time, file] : images) {
    if (const auto number = number_in_name(file)) time_of_number.emplace(*number, time);
  }
  FileList timed;
  for (const fs::path& file : files) {
    const auto number = number_in_name(file);
    const auto match = number ? time_of_number.find(*number) : time_of_number.end();
    if (match != time_of_number.end()) timed.push_back({match->second, file});
  }
  const bool numbers_tell_apart = time_of_number.size() == images.size();
  if (numbers_tell_apart && 2 * timed.size() >= std::min(images.size(), files.size())) return timed;
  if (files.size() != images.size()) {
    throw InputError(
        fmt::format("cannot pair the {} images of {} with the {} of {}: give partners the same "
                    "number or time in their names",
                    images.size(), images.front().file.parent_path().string(), files.size(),
                    files.front().parent_path().string()));
  }
  timed = images;
  for (std::size_t i = 0; i < files.size(); ++i) timed[i].file = files[i];
  return timed;
}

}  // namespace holdfast
