#include "holdfast/io/files/trajectory_file.hpp"

#include <fmt/format.h>

#include <array>
#include <holdfast/error.hpp>

#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/titles.hpp"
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
  TimeColumn time;
};

// The place in Columns of a title such as "tx", "p_RS_R_x [m]" or "q_w".
std::optional<std::size_t> meaning_of(std::string_view text) {
  std::string title = lower_case(text.substr(0, text.find_first_of("[(")));
  std::erase(title, ' ');
  const auto has = [&](const char* word) { return title.find(word) != std::string::npos; };
  const std::size_t axis =
      title.empty() ? std::string::npos : std::string("xyzw").find(title.back());
  if (axis == std::string::npos || has("index")) return std::nullopt;
  if (title.starts_with('q') || title == "w" || has("orientation") || has("rot")) return 4 + axis;
  return axis < 3 ? std::optional(1 + axis) : std::nullopt;
}

std::optional<Columns> named_columns(const TableReader& row, std::size_t time) {
  const std::vector<std::string_view>& titles = row.titles();
  Columns columns{time};
  for (std::size_t meaning = 1; meaning < columns.size(); ++meaning) {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < titles.size(); ++i) {
      // A column of labels may have a title such as "body".
      if (meaning_of(titles[i]) == meaning && (!found || !parse_number(row.field(*found))))
        found = i;
    }
    if (!found) return std::nullopt;
    columns[meaning] = *found;
  }
  return columns;
}

// Joins a time written as "1 305 031 102.17" in a space-separated row. No position is that large.
void join_clock(TableReader& row) {
  constexpr std::size_t kClockGroups = 4;
  if (row.size() >= kTumColumns + kClockGroups - 1 &&
      has_spaced_thousands(row.span(0, kClockGroups))) {
    row.join_thousands(0, kTumColumns - 1);
  }
}

bool is_clock_in_nanoseconds(double stamp) {
  return stamp > 0 && stamp_to_seconds(stamp) == stamp / kNanosecondsPerSecond;
}

// Leaves `row` following the header that names its columns, if one does.
std::optional<RowFormat> named_format(TableReader& row) {
  for (auto header = row.header().rbegin(); header != row.header().rend(); ++header) {
    row.follow(*header);
    join_clock(row);
    auto time = find_time_column(row);
    if (!time || row.titles().size() != row.size()) continue;
    const auto columns = named_columns(row, time->index);
    if (!columns) continue;
    if (*columns != kTumOrder && is_clock_in_nanoseconds(row.number(time->index))) {
      time->units_per_second = time->units_per_second.value_or(kNanosecondsPerSecond);
    }
    return RowFormat{*columns == kEurocOrder ? TrajectoryFormat::euroc : TrajectoryFormat::tum,
                     row.size(), *columns, *time};
  }
  row.follow({});
  return std::nullopt;
}

RowFormat recognise(TableReader& row) {
  if (const auto named = named_format(row)) return *named;
  join_clock(row);
  const std::size_t size = row.size();
  if (size == kKittiColumns || size == kMatrixColumns) return {TrajectoryFormat::kitti, size};
  if (size == kTartanAirColumns && std::abs(row.number(0)) < kLargestUntimedPosition &&
      row.header().empty()) {
    return {TrajectoryFormat::tartanair, size, kUntimedOrder};
  }
  if (size == kEurocColumns || (size == kTumColumns && is_clock_in_nanoseconds(row.number(0)) &&
                                row.span(0, 2).find(',') != std::string_view::npos)) {
    return {TrajectoryFormat::euroc, size, kEurocOrder, {0, kNanosecondsPerSecond}};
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
  const double time = format.time.seconds(row).value_or(value(0));
  const Eigen::Translation3d position(value(1), value(2), value(3));
  const Eigen::Quaterniond rotation(value(7), value(4), value(5), value(6));
  if (std::abs(rotation.norm() - 1) > kMaxQuaternionError) {
    row.fail(fmt::format("the quaternion has length {:.3g}, not 1", rotation.norm()));
  }
  return {time, position * rotation.normalized()};
}

// TartanAir's camera has x forward, y right and z down.
Eigen::Isometry3d optical_pose(const Eigen::Isometry3d& world_from_ned) {
  return world_from_ned * Eigen::Quaterniond(0.5, 0.5, 0.5, 0.5);
}

Notify noting_a_cut(TrajectoryFile& trajectory) {
  return [&trajectory](const std::string& warning) {
    trajectory.is_cut_short = true;
    trajectory.warnings.push_back(warning);
  };
}

void sort_poses(TrajectoryFile& trajectory, const std::string& name) {
  if (auto warning = sort_by_time(trajectory.poses, name)) trajectory.warnings.push_back(*warning);
}

}  // namespace

TrajectoryFile parse_trajectory(std::string_view text, const std::string& name) {
  TableReader row(text, name);
  if (!row.next()) throw InputError(name + " holds no poses");
  const RowFormat format = recognise(row);
  const bool is_matrix = format.format == TrajectoryFormat::kitti;
  TrajectoryFile trajectory{.format = format.format,
                            .has_times = !is_matrix && format.columns != kUntimedOrder};
  auto& poses = trajectory.poses;
  const auto read = [&] {
    row.join_thousands(format.time.index, format.size - format.time.index - 1);
    if (row.size() != format.size) {
      row.fail(fmt::format("{} columns where the first row has {}", row.size(), format.size));
    }
    TrajectoryFile::Pose pose{static_cast<double>(poses.size())};
    if (trajectory.has_times) {
      pose = quaternion_pose(row, format);
    } else {
      pose.world_from_camera = is_matrix
                                   ? matrix_pose(row)
                                   : optical_pose(quaternion_pose(row, format).world_from_camera);
    }
    if (std::abs(pose.time) > kMaxMagnitude ||
        pose.world_from_camera.translation().norm() > kMaxMagnitude) {
      row.fail("the time or the position is out of range");
    }
    poses.push_back(pose);
  };
  row.read_rows(read, noting_a_cut(trajectory));
  sort_poses(trajectory, name);
  return trajectory;
}

TrajectoryFile read_trajectory(const std::filesystem::path& file) {
  TrajectoryFile trajectory = parse_trajectory(read_text(file), file.string());
  const std::filesystem::path times_file = file.parent_path() / "times.txt";
  std::error_code ignored;
  if (trajectory.has_times || !std::filesystem::exists(times_file, ignored)) return trajectory;

  std::vector<double> times =
      parse_times(read_text(times_file), times_file.string(), noting_a_cut(trajectory));
  if (trajectory.is_cut_short && !times.empty()) {
    times.resize(std::min(times.size(), trajectory.poses.size()));
    trajectory.poses.resize(times.size());
  }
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
