#include "holdfast/io/sources/layout/layout.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/sources/layout/clock.hpp"
#include "holdfast/io/sources/layout/datasets.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxSearchDepth = 3;  // folders below the input

std::optional<Layout> named_folders_layout(const Folder& folder, const Recogniser& recogniser) {
  const auto first = folder.find({"rgb", "color", "colour", "left", "cam0", "images"});
  const Paths files = images_in(first);
  if (!first || files.empty()) return std::nullopt;
  Layout layout{.description = "image folders",
                .images = recogniser.timed(files, folder.find({"times.txt"}), kDefaultFps)};
  recogniser.add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth"})));
  recogniser.add_partners(layout, Sensor::stereo, images_in(folder.find({"right", "cam1"})));
  layout.calibration = find_calibration(*first);
  return layout;
}

std::optional<Layout> loose_images_layout(const Folder& folder, const Recogniser& recogniser) {
  Paths files = folder.images();
  if (files.empty()) return std::nullopt;
  const Paths depth = take_named(files, "depth");
  const Paths right = take_named(files, "right");
  Layout layout{.description = "image folder",
                .images = recogniser.timed(files, folder.find({"times.txt"}), kDefaultFps)};
  recogniser.add_partners(layout, Sensor::rgbd, depth);
  recogniser.add_partners(layout, Sensor::stereo, right);
  return layout;
}

Layout completed(Layout layout, const Folder& folder) {
  layout.folder = folder.path();
  if (layout.partners.empty()) layout.sensor = Sensor::mono;
  if (auto calibration = find_calibration(folder.path())) layout.calibration = calibration;
  if (auto truth = folder.find({"groundtruth.txt"})) layout.ground_truth = truth;
  if (!layout.imu) layout.imu = folder.find({"imu.csv"});
  return layout;
}

// An archive often unpacks into a folder or two of its own, so a lone subfolder is followed.
Layout search(const fs::path& input, const Recogniser& recogniser) {
  fs::path path = input;
  for (int depth = 0; depth <= kMaxSearchDepth; ++depth) {
    const Folder folder(path);
    for (const auto kind : {tum_layout, euroc_layout, kitti_layout, replica_layout, scannet_layout,
                            tartanair_layout, named_folders_layout, loose_images_layout}) {
      if (auto layout = kind(folder, recogniser)) return completed(std::move(*layout), folder);
    }
    const Paths below = folder.subfolders();
    if (below.empty()) break;
    if (below.size() > 1) {
      throw InputError(fmt::format(
          "{} holds no images, but {} folders such as {}: name the folder of one sequence",
          path.string(), below.size(), below.front().string()));
    }
    path = below.front();
  }
  throw InputError(
      input.string() +
      " holds no images: give a TUM, KITTI or EuRoC folder, a folder of images, or a video");
}

Layout listed(const fs::path& list, const Recogniser& recogniser) {
  const Folder folder(list.has_parent_path() ? list.parent_path() : ".");
  return completed(tum_list_layout(list, folder, recogniser), folder);
}

}  // namespace

Layout find_layout(const fs::path& input, const SourceOptions& options, const Notify& notify) {
  const Recogniser recogniser(options, notify);
  Layout layout = is_folder(input) ? search(input, recogniser) : listed(input, recogniser);
  layout.clock_fault =
      mend_clock(layout.images, layout.partners, options.fps.value_or(kDefaultFps));
  for (FileList* list : {&layout.images, &layout.partners}) {
    if (list->empty()) continue;
    const auto warning = sort_by_time(*list, list->front().file.parent_path().string());
    if (warning) notify(*warning);
  }
  if (!layout.calibration) layout.calibration = find_calibration(input);
  if (options.stored_sensor().value_or(layout.sensor) != layout.sensor) {
    throw InputError(fmt::format("{} has no {} images: leave out --sensor", input.string(),
                                 options.sensor == Sensor::rgbd ? "depth" : "right"));
  }
  return layout;
}

}  // namespace holdfast
