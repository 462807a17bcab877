#include "holdfast/io/export/kitti.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "holdfast/io/export/formats.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kMaxNamedRanges = 10;

// Such as "3, 7-9".
std::string describe_ranges(const std::vector<int>& frames) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0, last = 0; first < frames.size(); first = ++last) {
    while (last + 1 < frames.size() && frames[last + 1] == frames[last] + 1) ++last;
    ranges.push_back(first == last ? std::to_string(frames[first])
                                   : fmt::format("{}-{}", frames[first], frames[last]));
  }
  if (ranges.size() > kMaxNamedRanges) {
    ranges.resize(kMaxNamedRanges);
    ranges.emplace_back("...");
  }
  return fmt::to_string(fmt::join(ranges, ", "));
}

}  // namespace

std::optional<std::string> write_kitti_export(const Results& results,
                                              std::span<const double> dropped_times,
                                              OutputFolder& folder) {
  std::map<double, const Eigen::Isometry3d*> pose_at;
  for (const double time : dropped_times) pose_at[time] = nullptr;
  for (const FrameResult& frame : results.frames) {
    const auto& pose = frame.world_from_camera;
    const bool posed =
        pose && frame.fragment == results.main_fragment && pose->matrix().allFinite();
    pose_at[frame.online.time] = posed ? &*pose : nullptr;
  }

  std::string poses;
  std::string times;
  std::string missing_text = "# frame time\n";
  std::vector<int> missing;
  int index = 0;
  for (const auto& [time, pose] : pose_at) {
    if (pose != nullptr) {
      const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> rows = pose->affine();
      poses += fmt::format("{:.9e}\n", fmt::join(rows.data(), rows.data() + rows.size(), " "));
      times += format_time(time) + '\n';
    } else {
      missing.push_back(index);
      missing_text += fmt::format("{} {}\n", index, format_time(time));
    }
    ++index;
  }

  const std::string name = missing.empty() ? "kitti" : "kitti-partial";
  folder.write(name + "/poses.txt", poses);
  folder.write(name + "/times.txt", times);
  if (missing.empty()) return std::nullopt;
  folder.write(name + "/missing.txt", missing_text);
  return fmt::format(
      "KITTI's format needs a pose for every frame, but these have none in the main trajectory: "
      "{}. The others are in {}",
      describe_ranges(missing), (folder.root() / name).string());
}

}  // namespace holdfast
