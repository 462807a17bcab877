#include "holdfast/io/sources/layout/datasets.hpp"

#include <fmt/format.h>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kTumDepthScale = 5000;
constexpr double kReplicaDepthScale = 6553.5;
constexpr double kKittiFps = 10;
constexpr double kTartanAirFps = 10;

// KITTI keeps the poses of sequences/00 in poses/00.txt.
std::optional<fs::path> kitti_poses(const Folder& folder) {
  const fs::path sequence = (fs::absolute(folder.path()) / "").lexically_normal().parent_path();
  const fs::path poses =
      sequence.parent_path().parent_path() / "poses" / (sequence.filename().string() + ".txt");
  return is_file(poses) ? poses : folder.find({"poses.txt"});
}

}  // namespace

std::optional<fs::path> euroc_calibration(const fs::path& camera) {
  if (auto own = find_calibration(camera)) return own;
  const auto dso = Folder(folder_above(folder_above(camera))).find({"dso"});
  return dso ? find_calibration(*dso) : std::nullopt;
}

std::optional<fs::path> euroc_truth(const Folder& mav0) {
  const auto folder = mav0.find({"state_groundtruth_estimate0", "mocap0"});
  return folder ? Folder(*folder).find({"data.csv"}) : std::nullopt;
}

Layout tum_list_layout(const fs::path& list, const Folder& folder, const Recogniser& recogniser) {
  auto [images, depth] = recogniser.read_list(list, folder.path());
  Layout layout{.description = depth.empty() ? "TUM folder" : "TUM association file",
                .sensor = Sensor::rgbd,
                .images = std::move(images),
                .depth_scale = kTumDepthScale};
  if (const Paths truth = folder.ending_in(kIclNuimTruthEnding); !truth.empty()) {
    layout.description = "ICL-NUIM folder";
    layout.ground_truth = truth.front();
    layout.preset = "icl_nuim";
  }
  if (!recogniser.wants(Sensor::rgbd)) return layout;
  // A row of an association file pairs its two images, whatever their times.
  for (std::size_t i = 0; depth.size() == layout.images.size() && i < depth.size(); ++i) {
    depth[i].time = layout.images[i].time;
  }
  layout.partners = std::move(depth);
  const auto depth_list = folder.find({"depth.txt"});
  if (layout.partners.empty() && depth_list)
    layout.partners = recogniser.read_list(*depth_list, folder.path()).images;
  if (layout.partners.empty())
    recogniser.add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth"})));
  return layout;
}

std::optional<Layout> tum_layout(const Folder& folder, const Recogniser& recogniser) {
  const auto list = folder.find(
      {"rgb.txt", "associations.txt", "association.txt", "associate.txt", "associated.txt"});
  return list ? std::optional(tum_list_layout(*list, folder, recogniser)) : std::nullopt;
}

std::optional<Layout> euroc_layout(const Folder& folder, const Recogniser& recogniser) {
  const Folder mav0(folder.find({"mav0"}).value_or(folder.path()));
  const fs::path left = mav0.find({"cam0"}).value_or(mav0.path());
  if (!is_file(left / "data.csv") || !is_folder(left / "data")) return std::nullopt;
  Layout layout{.description = "EuRoC folder",
                .sensor = Sensor::stereo,
                .images = recogniser.read_list(left / "data.csv", left / "data").images,
                .calibration = euroc_calibration(left),
                .ground_truth = euroc_truth(mav0)};
  if (const auto imu = mav0.find({"imu0"})) layout.imu = Folder(*imu).find({"data.csv"});
  const auto right = mav0.find({"cam1"});
  if (right && recogniser.wants(Sensor::stereo) && is_file(*right / "data.csv")) {
    layout.partners = recogniser.read_list(*right / "data.csv", *right / "data").images;
  }
  return layout;
}

std::optional<Layout> kitti_layout(const Folder& folder, const Recogniser& recogniser) {
  const auto camera = [&](int index) {
    return folder.find({fmt::format("image_{}", index), fmt::format("image_0{}", index)});
  };
  const bool only_colour_is_stereo =
      recogniser.wants(Sensor::stereo) && !camera(1) && camera(2) && camera(3);
  const int index = camera(0) && !only_colour_is_stereo ? 0 : 2;
  const auto left = camera(index);
  const Paths files = images_in(left);
  if (!left || files.empty()) return std::nullopt;
  const fs::path raw_times = *left / "timestamps.txt";
  const auto times = is_file(raw_times) ? raw_times : folder.find({"times.txt"});
  Layout layout{.description = "KITTI folder", .images = recogniser.timed(files, times, kKittiFps)};
  recogniser.add_partners(layout, Sensor::stereo, images_in(camera(index + 1)));
  layout.kitti_camera = index;
  layout.calibration = Folder(folder_above(folder.path())).find({"calib_cam_to_cam.txt"});
  layout.ground_truth = kitti_poses(folder);
  return layout;
}

// results/ holds frame000000.jpg and depth000000.png, with traj.txt beside it.
std::optional<Layout> replica_layout(const Folder& folder, const Recogniser& recogniser) {
  const bool is_inside = folder_above(folder.path() / "any").filename() == "results";
  const Folder scene = is_inside ? Folder(folder_above(folder.path())) : folder;
  Paths files = images_in(scene.find({"results"}));
  const Paths depth = take_named(files, "depth");
  if (depth.empty() || !files.front().filename().string().starts_with("frame")) return std::nullopt;
  Layout layout{.description = "Replica folder",
                .images = recogniser.timed(files, std::nullopt, kDefaultFps),
                .depth_scale = kReplicaDepthScale,
                .calibration = Folder(folder_above(scene.path())).find({"cam_params.json"}),
                .ground_truth = scene.find({"traj.txt"}),
                .truth_follows_images = true,
                .preset = "replica"};
  recogniser.add_partners(layout, Sensor::rgbd, depth);
  return layout;
}

// As ScanNet's SensReader exports a scan.
std::optional<Layout> scannet_layout(const Folder& folder, const Recogniser& recogniser) {
  const Paths files = images_in(folder.find({"color"}));
  const auto intrinsics = folder.find({"intrinsic"});
  if (files.empty() || !intrinsics) return std::nullopt;
  Layout layout{.description = "ScanNet folder",
                .images = recogniser.timed(files, folder.find({"times.txt"}), kDefaultFps),
                .calibration = Folder(*intrinsics).find({"intrinsic_color.txt"}),
                .ground_truth = folder.find({"pose"}),
                .truth_follows_images = true,
                .depth_calibration = Folder(*intrinsics).find({"intrinsic_depth.txt"})};
  recogniser.add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth"})));
  return layout;
}

std::optional<Layout> tartanair_layout(const Folder& folder, const Recogniser& recogniser) {
  const Paths files = images_in(folder.find({"image_left"}));
  if (files.empty()) return std::nullopt;
  Layout layout{.description = "TartanAir folder",
                .images = recogniser.timed(files, folder.find({"times.txt"}), kTartanAirFps),
                .ground_truth = folder.find({"pose_left.txt"}),
                .truth_follows_images = true,
                .preset = "tartanair"};
  recogniser.add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth_left"})));
  recogniser.add_partners(layout, Sensor::stereo, images_in(folder.find({"image_right"})));
  return layout;
}

}  // namespace holdfast
