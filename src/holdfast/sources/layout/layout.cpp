#include "holdfast/sources/layout/layout.hpp"

#include <fmt/core.h>

#include <holdfast/error.hpp>

#include "holdfast/calibration/calibration.hpp"
#include "holdfast/files/folder.hpp"
#include "holdfast/files/text.hpp"
#include "holdfast/files/times.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;
using Paths = std::vector<fs::path>;

constexpr double kTumDepthScale = 5000;
constexpr double kKittiFps = 10;
constexpr int kMaxSearchDepth = 3;  // folders below the input

Paths images_in(const std::optional<fs::path>& folder) {
  if (!folder) return {};
  const Paths images = Folder(*folder).images();
  return images.empty() ? Folder(*folder / "data").images() : images;
}

fs::path parent_of(const fs::path& folder) {
  return (fs::absolute(folder) / "..").lexically_normal();
}

ListedFiles read_list(const fs::path& list, const fs::path& folder) {
  return parse_file_list(read_text(list), list.string(), folder);
}

// Moves the files whose names hold `word` out of `files`, if they are about half of them.
Paths take_named(Paths& files, std::string_view word) {
  const auto is_named = [&](const fs::path& file) {
    return lower_case(file.stem().string()).find(word) != std::string::npos;
  };
  Paths taken;
  std::ranges::copy_if(files, std::back_inserter(taken), is_named);
  if (taken.size() == files.size() || 4 * taken.size() < files.size()) return {};
  std::erase_if(files, is_named);
  return taken;
}

// KITTI keeps the poses of sequences/00 in poses/00.txt.
std::optional<fs::path> kitti_poses(const Folder& folder) {
  const fs::path sequence = (fs::absolute(folder.path()) / "").lexically_normal().parent_path();
  const fs::path poses =
      sequence.parent_path().parent_path() / "poses" / (sequence.filename().string() + ".txt");
  return is_file(poses) ? poses : folder.find({"poses.txt"});
}

// Each kind of layout is a function that returns nothing if the folder is not of that kind.
class Recogniser {
 public:
  Recogniser(const SourceOptions& options, const Notify& notify)
      : options_(options), notify_(notify) {}

  [[nodiscard]] std::optional<Layout> recognise(const Folder& folder) const {
    for (const auto kind : {&Recogniser::tum, &Recogniser::euroc, &Recogniser::kitti,
                            &Recogniser::named_folders, &Recogniser::loose_images}) {
      if (auto layout = (this->*kind)(folder)) return completed(std::move(*layout), folder);
    }
    return std::nullopt;
  }

  [[nodiscard]] Layout list_file(const fs::path& list) const {
    const Folder folder(list.has_parent_path() ? list.parent_path() : ".");
    return completed(listed(list, folder), folder);
  }

 private:
  [[nodiscard]] bool wants(Sensor sensor) const {
    return options_.sensor.value_or(sensor) == sensor;
  }

  [[nodiscard]] Layout completed(Layout layout, const Folder& folder) const {
    layout.folder = folder.path();
    if (layout.partners.empty()) layout.sensor = Sensor::mono;
    if (auto calibration = find_calibration(folder.path())) layout.calibration = calibration;
    if (auto truth = folder.find({"groundtruth.txt"})) layout.ground_truth = truth;
    for (FileList* list : {&layout.images, &layout.partners}) {
      if (list->empty()) continue;
      const auto warning = sort_by_time(*list, list->front().file.parent_path().string());
      if (warning) notify_(*warning);
    }
    return layout;
  }

  [[nodiscard]] FileList timed(const Paths& files, const std::optional<fs::path>& times_file,
                               double usual_fps) const {
    const std::string folder = files.front().parent_path().string();
    FileList list = timed_by_name(files);
    if (list.empty() && times_file) {
      const std::vector<double> times = parse_times(read_text(*times_file), times_file->string());
      list = timed_by_row(files, times, times_file->string());
      if (times.size() > files.size()) {
        notify_(fmt::format("{} has {} times, but {} holds only {} images", times_file->string(),
                            times.size(), folder, files.size()));
      }
    } else if (list.empty()) {
      const double fps = options_.fps.value_or(usual_fps);
      if (!options_.fps)
        notify_(
            fmt::format("the names in {} are not times: assuming {:g} frames a second (set --fps)",
                        folder, fps));
      for (const fs::path& file : files)
        list.push_back({static_cast<double>(list.size()) / fps, file});
      return list;
    } else if (list.size() < files.size()) {
      notify_(fmt::format("{}: left out {} of the images, whose names are not times", folder,
                          files.size() - list.size()));
    }
    if (options_.fps) notify_(fmt::format("--fps is not used: {} has its own times", folder));
    return list;
  }

  void add_partners(Layout& layout, Sensor sensor, const Paths& files) const {
    if (files.empty() || !wants(sensor) || !layout.partners.empty()) return;
    layout.sensor = sensor;
    layout.partners = timed_by_name(files);
    if (layout.partners.empty()) layout.partners = timed_like(layout.images, files);
  }

  [[nodiscard]] Layout listed(const fs::path& list, const Folder& folder) const {
    auto [images, depth] = read_list(list, folder.path());
    Layout layout{.description = depth.empty() ? "TUM folder" : "TUM association file",
                  .sensor = Sensor::rgbd,
                  .images = std::move(images),
                  .depth_scale = kTumDepthScale};
    if (!wants(Sensor::rgbd)) return layout;
    // A row of an association file pairs its two images, whatever their times.
    for (std::size_t i = 0; depth.size() == layout.images.size() && i < depth.size(); ++i) {
      depth[i].time = layout.images[i].time;
    }
    layout.partners = std::move(depth);
    const auto depth_list = folder.find({"depth.txt"});
    if (layout.partners.empty() && depth_list)
      layout.partners = read_list(*depth_list, folder.path()).images;
    if (layout.partners.empty())
      add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth"})));
    return layout;
  }

  [[nodiscard]] std::optional<Layout> tum(const Folder& folder) const {
    const auto list = folder.find(
        {"rgb.txt", "associations.txt", "association.txt", "associate.txt", "associated.txt"});
    return list ? std::optional(listed(*list, folder)) : std::nullopt;
  }

  [[nodiscard]] std::optional<Layout> euroc(const Folder& folder) const {
    const Folder mav0(folder.find({"mav0"}).value_or(folder.path()));
    const fs::path left = mav0.find({"cam0"}).value_or(mav0.path());
    if (!is_file(left / "data.csv") || !is_folder(left / "data")) return std::nullopt;
    Layout layout{.description = "EuRoC folder",
                  .sensor = Sensor::stereo,
                  .images = read_list(left / "data.csv", left / "data").images,
                  .calibration = find_calibration(left)};
    if (!layout.calibration)
      layout.calibration = find_calibration(folder.path() / "dso");  // TUM-VI
    const auto right = mav0.find({"cam1"});
    if (right && wants(Sensor::stereo) && is_file(*right / "data.csv")) {
      layout.partners = read_list(*right / "data.csv", *right / "data").images;
    }
    if (const auto truth = mav0.find({"state_groundtruth_estimate0", "mocap0"})) {
      layout.ground_truth = Folder(*truth).find({"data.csv"});
    }
    return layout;
  }

  [[nodiscard]] std::optional<Layout> kitti(const Folder& folder) const {
    const auto camera = [&](int index) {
      return folder.find({fmt::format("image_{}", index), fmt::format("image_0{}", index)});
    };
    const bool only_colour_is_stereo =
        wants(Sensor::stereo) && !camera(1) && camera(2) && camera(3);
    const int index = camera(0) && !only_colour_is_stereo ? 0 : 2;
    const auto left = camera(index);
    const Paths files = images_in(left);
    if (!left || files.empty()) return std::nullopt;
    const fs::path raw_times = *left / "timestamps.txt";
    const auto times = is_file(raw_times) ? raw_times : folder.find({"times.txt"});
    Layout layout{.description = "KITTI folder", .images = timed(files, times, kKittiFps)};
    add_partners(layout, Sensor::stereo, images_in(camera(index + 1)));
    layout.kitti_camera = index;
    layout.calibration = Folder(parent_of(folder.path())).find({"calib_cam_to_cam.txt"});
    layout.ground_truth = kitti_poses(folder);
    return layout;
  }

  [[nodiscard]] std::optional<Layout> named_folders(const Folder& folder) const {
    const auto first = folder.find({"rgb", "color", "colour", "left", "cam0", "images"});
    const Paths files = images_in(first);
    if (!first || files.empty()) return std::nullopt;
    Layout layout{.description = "image folders",
                  .images = timed(files, folder.find({"times.txt"}), kDefaultFps)};
    add_partners(layout, Sensor::rgbd, images_in(folder.find({"depth"})));
    add_partners(layout, Sensor::stereo, images_in(folder.find({"right", "cam1"})));
    layout.calibration = find_calibration(*first);
    return layout;
  }

  [[nodiscard]] std::optional<Layout> loose_images(const Folder& folder) const {
    Paths files = folder.images();
    if (files.empty()) return std::nullopt;
    const Paths depth = take_named(files, "depth");
    const Paths right = take_named(files, "right");
    Layout layout{.description = "image folder",
                  .images = timed(files, folder.find({"times.txt"}), kDefaultFps)};
    add_partners(layout, Sensor::rgbd, depth);
    add_partners(layout, Sensor::stereo, right);
    return layout;
  }

  const SourceOptions& options_;
  const Notify& notify_;
};

// An archive often unpacks into a folder or two of its own, so a lone subfolder is followed.
Layout search(const fs::path& input, const Recogniser& recogniser) {
  fs::path path = input;
  for (int depth = 0; depth <= kMaxSearchDepth; ++depth) {
    const Folder folder(path);
    if (auto layout = recogniser.recognise(folder)) return std::move(*layout);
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

}  // namespace

Layout find_layout(const fs::path& input, const SourceOptions& options, const Notify& notify) {
  const Recogniser recogniser(options, notify);
  Layout layout = is_folder(input) ? search(input, recogniser) : recogniser.list_file(input);
  if (!layout.calibration) layout.calibration = find_calibration(input);
  if (options.sensor.value_or(layout.sensor) != layout.sensor) {
    throw InputError(fmt::format("{} has no {} images: leave out --sensor", input.string(),
                                 options.sensor == Sensor::rgbd ? "depth" : "right"));
  }
  return layout;
}

}  // namespace holdfast
