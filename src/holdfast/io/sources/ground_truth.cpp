#include "holdfast/io/sources/ground_truth.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/transform.hpp"
#include "holdfast/io/sources/layout/datasets.hpp"
#include "holdfast/io/sources/presets.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

struct Mounting {
  Eigen::Isometry3d body_from_camera;
  std::string origin;
};

// One 4x4 matrix a file. ScanNet fills it with -inf where the pose is unknown.
TrajectoryFile read_pose_folder(const fs::path& folder) {
  TrajectoryFile trajectory{.format = TrajectoryFormat::kitti, .has_times = false};
  double index = -1;
  for (const fs::path& file : Folder(folder).ending_in(".txt")) {
    ++index;
    const std::string text = read_text(file, kMaxYamlBytes);
    if (lower_case(text).find("-inf") != std::string::npos) continue;
    std::vector<double> values;
    for (TableReader row(text, file.string()); row.next();) {
      for (std::size_t i = 0; i < row.size(); ++i) values.push_back(row.number(i));
    }
    const auto pose = rigid_transform(values);
    if (!pose) throw InputError(file.string() + " is not a rotation and a translation, row by row");
    trajectory.poses.push_back({index, *pose});
  }
  if (trajectory.poses.empty()) throw InputError(folder.string() + " holds no poses");
  return trajectory;
}

// mav0/state_groundtruth_estimate0/data.csv of EuRoC, or mav0/mocap0/data.csv of TUM-VI.
std::optional<Mounting> euroc_mounting(const fs::path& truth) {
  const Folder mav0(folder_above(folder_above(truth)));
  const auto camera = mav0.find({"cam0"});
  if (!camera || euroc_truth(mav0) != fs::absolute(truth).lexically_normal()) return std::nullopt;
  const auto file = euroc_calibration(*camera);
  const auto mounting = file ? read_calibration(*file, {}).body_from_camera : std::nullopt;
  return mounting ? std::optional(Mounting{*mounting, file->string()}) : std::nullopt;
}

std::optional<Mounting> preset_mounting(const fs::path& truth) {
  if (lower_case(truth.filename().string()) != "groundtruth.txt") return std::nullopt;
  const auto preset = preset_of(truth.has_parent_path() ? truth.parent_path() : ".");
  if (!preset || !preset->body_from_camera) return std::nullopt;
  return Mounting{*preset->body_from_camera, preset->format};
}

}  // namespace

TrajectoryFile read_ground_truth(const fs::path& truth, const Notify& notify, bool has_y_up) {
  TrajectoryFile file = is_folder(truth) ? read_pose_folder(truth) : read_trajectory(truth);
  if (has_y_up || lower_case(truth.filename().string()).ends_with(kIclNuimTruthEnding)) {
    // A renderer with y up uses left-handed axes, for both the camera and the world.
    const Eigen::Matrix4d mirror = Eigen::Vector4d(1, -1, 1, 1).asDiagonal();
    for (auto& pose : file.poses) {
      pose.world_from_camera.matrix() = mirror * pose.world_from_camera.matrix() * mirror;
    }
    notify(truth.string() + " has left-handed poses, with y up: they are mirrored");
  }
  auto mounting = euroc_mounting(truth);
  if (!mounting) mounting = preset_mounting(truth);
  if (mounting) {
    for (auto& pose : file.poses) {
      pose.world_from_camera = pose.world_from_camera * mounting->body_from_camera;
    }
    notify(fmt::format("the poses in {} are moved to the camera by the mounting in {}",
                       truth.string(), mounting->origin));
  }
  return file;
}

}  // namespace holdfast
