#include "holdfast/io/files/trajectory_file.hpp"

#include <fmt/format.h>

#include <array>
#include <holdfast/error.hpp>

#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/transform.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kTumColumns = 8;
constexpr std::size_t kTartanAirColumns = 7;
constexpr std::size_t kKittiColumns = 12;
constexpr std::size_t kMatrixColumns = 16;
constexpr std::size_t kEurocColumns = 17;
constexpr double kMaxQuaternionError = 0.1;  // of its norm; more than rounding explains
// Above this, the first of seven columns is the time of a TUM row that lost a column.
constexpr double kLargestUntimedPosition = 1e6;
constexpr double kMaxMagnitude = 1e30;  // sums of squares stay finite

// Where time, x, y, z, qx, qy, qz and qw stand in a row.
using Columns = std::array<std::size_t, kTumColumns>;
constexpr Columns kTumOrder{0, 1, 2, 3, 4, 5, 6, 7};
constexpr Columns kUntimedOrder{0, 0, 1, 2, 3, 4, 5, 6};
constexpr Columns kEurocOrder{0, 1, 2, 3, 5, 6, 7, 4};

struct RowFormat {
  TrajectoryFormat format = TrajectoryFormat::tum;
  std::size_t size = 0;
  Columns columns = kTumOrder;
  bool nanoseconds = false;
};

// The place in Columns of a title such as "timestamp", "tx", "p_RS_R_x" or "q_w".
std::optional<std::size_t> meaning_of(const std::string& title) {
  const auto has = [&](const char* word) { return title.find(word) != std::string::npos; };
  if (title == "t" || has("time") || has("stamp")) return 0;
  const std::size_t axis =
      title.empty() ? std::string::npos : std::string("xyzw").find(title.back());
  if (axis == std::string::npos || has("index")) return std::nullopt;
  if (title.starts_with('q') || title == "w" || has("orientation") || has("rot")) return 4 + axis;
  return axis < 3 ? std::optional(1 + axis) : std::nullopt;
}

// In lower case and without their units. Titles may hold spaces where something else separates
// them.
std::vector<std::string> column_titles(std::string_view header) {
  const char* separators = header.find_first_of(",;\t") == std::string_view::npos ? " " : ",;\t";
  std::vector<std::string> titles;
  while (!header.empty()) {
    const std::string_view field = header.substr(0, header.find_first_of(separators));
    header.remove_prefix(std::min(field.size() + 1, header.size()));
    std::string title = lower_case(field.substr(0, field.find_first_of("[(")));
    std::erase_if(title, [](char c) { return c == '#' || c == '"' || c == ' '; });
    if (!title.empty() || *separators != ' ') titles.push_back(title);
  }
  while (!titles.empty() && titles.back().empty()) titles.pop_back();
  return titles;
}

std::optional<Columns> named_columns(std::string_view header, std::size_t row_size) {
  const std::vector<std::string> titles = column_titles(header);
  if (titles.size() != row_size) return std::nullopt;
  Columns columns{};
  for (std::size_t meaning = 0; meaning < columns.size(); ++meaning) {
    const auto title = std::ranges::find(titles, std::optional(meaning), meaning_of);
    if (title == titles.end()) return std::nullopt;
    columns[meaning] = title - titles.begin();
  }
  return columns;
}

bool is_clock_in_nanoseconds(double stamp) {
  return stamp > 0 && stamp_to_seconds(stamp) == stamp / kNanosecondsPerSecond;
}

RowFormat recognise(const TableReader& row) {
  const std::size_t size = row.size();
  for (auto header = row.header().rbegin(); header != row.header().rend(); ++header) {
    const auto columns = named_columns(*header, size);
    if (!columns) continue;
    const bool is_euroc = *columns == kEurocOrder;
    const bool nanoseconds =
        lower_case(*header).find("[ns]") != std::string::npos ||
        (*columns != kTumOrder && is_clock_in_nanoseconds(row.number(columns->front())));
    return {is_euroc ? TrajectoryFormat::euroc : TrajectoryFormat::tum, size, *columns,
            nanoseconds};
  }
  if (size == kKittiColumns || size == kMatrixColumns) return {TrajectoryFormat::kitti, size};
  if (size == kTartanAirColumns && std::abs(row.number(0)) < kLargestUntimedPosition &&
      row.header().empty()) {
    return {TrajectoryFormat::tartanair, size, kUntimedOrder};
  }
  if (size == kEurocColumns || (size == kTumColumns && is_clock_in_nanoseconds(row.number(0)) &&
                                row.span(0, 2).find(',') != std::string_view::npos)) {
    return {TrajectoryFormat::euroc, size, kEurocOrder, true};
  }
  if (size == kTumColumns) return {TrajectoryFormat::tum, size};
  row.fail(
      fmt::format("{} columns; a trajectory has 8 (TUM: time x y z qx qy qz qw), 7 (TartanAir), "
                  "12 or 16 (KITTI, Replica: a matrix) or 17 (EuRoC)",
                  size));
}

Eigen::Isometry3d matrix_pose(const TableReader& row) {
  std::vector<double> values(row.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = row.number(i);
  const auto pose = rigid_transform(values);
  if (!pose) row.fail("the numbers are not a rotation and a translation, row by row");
  return *pose;
}

TrajectoryFile::Pose quaternion_pose(const TableReader& row, const RowFormat& format) {
  const auto value = [&](int meaning) { return row.number(format.columns[meaning]); };
  const double time = value(0) / (format.nanoseconds ? kNanosecondsPerSecond : 1);
  const Eigen::Translation3d position(value(1), value(2), value(3));
  const Eigen::Quaterniond rotation(value(7), value(4), value(5), value(6));
  if (std::abs(rotation.norm() - 1) > kMaxQuaternionError) {
    row.fail(fmt::format("the quaternion has length {:.3g}, not 1", rotation.norm()));
  }
  return {time, position * rotation.normalized()};
}

// Joins a time written as "1 305 031 102.17" in a space-separated row. No position is that large.
void join_clock(TableReader& row) {
  constexpr std::size_t kClockGroups = 4;
  if (row.size() >= kTumColumns + kClockGroups - 1 &&
      has_spaced_thousands(row.span(0, kClockGroups))) {
    row.join_thousands(0, kTumColumns - 1);
  }
}

// TartanAir's camera has x forward, y right and z down.
Eigen::Isometry3d optical_pose(const Eigen::Isometry3d& world_from_ned) {
  return world_from_ned * Eigen::Quaterniond(0.5, 0.5, 0.5, 0.5);
}

void sort_poses(TrajectoryFile& trajectory, const std::string& name) {
  if (auto warning = sort_by_time(trajectory.poses, name)) trajectory.warnings.push_back(*warning);
}

}  // namespace

TrajectoryFile parse_trajectory(std::string_view text, const std::string& name) {
  TableReader row(text, name);
  if (!row.next()) throw InputError(name + " holds no poses");
  join_clock(row);
  const RowFormat format = recognise(row);
  const bool is_matrix = format.format == TrajectoryFormat::kitti;
  TrajectoryFile trajectory{.format = format.format,
                            .has_times = !is_matrix && format.columns != kUntimedOrder};
  auto& poses = trajectory.poses;
  do {
    if (row.size() > format.size) row.join_thousands(0, format.size - 1);
    if (row.size() != format.size) {
      row.fail(fmt::format("{} columns where the first row has {}", row.size(), format.size));
    }
    if (trajectory.has_times) {
      poses.push_back(quaternion_pose(row, format));
    } else {
      poses.push_back({static_cast<double>(poses.size()),
                       is_matrix ? matrix_pose(row)
                                 : optical_pose(quaternion_pose(row, format).world_from_camera)});
    }
    if (std::abs(poses.back().time) > kMaxMagnitude ||
        poses.back().world_from_camera.translation().norm() > kMaxMagnitude) {
      row.fail("the time or the position is out of range");
    }
  } while (row.next());
  sort_poses(trajectory, name);
  return trajectory;
}

TrajectoryFile read_trajectory(const std::filesystem::path& file) {
  TrajectoryFile trajectory = parse_trajectory(read_text(file), file.string());
  const std::filesystem::path times_file = file.parent_path() / "times.txt";
  std::error_code ignored;
  if (trajectory.has_times || !std::filesystem::exists(times_file, ignored)) return trajectory;

  const std::vector<double> times = parse_times(read_text(times_file), times_file.string());
  if (times.size() != trajectory.poses.size()) {
    trajectory.warnings.push_back(fmt::format("{} is not used: it has {} times for {} poses",
                                              times_file.string(), times.size(),
                                              trajectory.poses.size()));
    return trajectory;
  }
  for (std::size_t i = 0; i < times.size(); ++i) trajectory.poses[i].time = times[i];
  trajectory.has_times = true;
  sort_poses(trajectory, times_file.string());
  return trajectory;
}

}  // namespace holdfast
