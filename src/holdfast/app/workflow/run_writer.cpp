#include "holdfast/app/workflow/run_writer.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/app/workflow/navigation_export.hpp"
#include "holdfast/app/workflow/run_report.hpp"
#include "holdfast/app/workflow/summary.hpp"
#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/io/export/colmap.hpp"
#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/kitti.hpp"
#include "holdfast/io/export/nerfstudio.hpp"

namespace holdfast {
namespace {

OutputFolder open_output(const std::filesystem::path& output, const RunRecord& run) {
  const std::filesystem::path& masks = run.settings.slam.masks;
  if (std::error_code absent;
      run.settings.save_masks && std::filesystem::equivalent(masks, output / "masks", absent)) {
    throw InputError(fmt::format("--save-masks would overwrite {}; choose another folder with -o",
                                 masks.string()));
  }
  return OutputFolder(output, inputs_of(run.input, run.settings));
}

}  // namespace

std::vector<std::filesystem::path> inputs_of(const std::filesystem::path& input,
                                             const RunSettings& settings) {
  return {input, settings.slam.masks, settings.source.camera};
}

RunWriter::RunWriter(const std::filesystem::path& output, const RunRecord& run,
                     const std::map<std::string, std::string>& extra_files)
    : folder_(open_output(output, run)),
      online_(folder_.claim("online.txt")),
      odometry_(folder_.claim("odometry.txt")) {
  if (!run.settings.slam.map.empty()) localized_.emplace(folder_.claim("localized.txt"));
  const Camera& camera = run.source.rig.camera;
  if (run.settings.save_masks) empty_mask_ = cv::Mat::zeros(camera.height, camera.width, CV_8UC1);
  if (run.settings.exports_to("colmap") || run.settings.exports_to("nerfstudio")) {
    keyframe_images_.emplace(folder_);
  }
  for (const auto& [name, content] : extra_files) folder_.write(name, content);
}

void RunWriter::add_frame(const Frame& frame, const TrackedFrame& tracked) {
  const std::string name = frame.name.empty() ? fmt::format("{:06}", frames_) : frame.name;
  ++frames_;
  thumbnails_.add(frame.image, tracked);
  if (tracked.world_from_camera) online_.append(tum_line(tracked.time, *tracked.world_from_camera));
  if (tracked.odom_from_camera) odometry_.append(tum_line(tracked.time, *tracked.odom_from_camera));
  if (localized_ && tracked.map_from_camera)
    localized_->append(tum_line(tracked.time, *tracked.map_from_camera));
  if (keyframe_images_) keyframe_images_->add_frame(frame.image, tracked.mask);
  if (!empty_mask_.empty()) {
    folder_.write("masks/" + name + ".png",
                  encode_png(tracked.mask.empty() ? empty_mask_ : tracked.mask));
  }
}

// The most precious files come first, in case the disk fills up.
void RunWriter::write_results(const RunRecord& run, const Notify& notify) {
  online_.close();
  odometry_.close();
  if (localized_) localized_->close();
  write_trajectories(run.results, notify);
  folder_.write("frames.csv", frames_csv(run.results, run.dropped_times));
  if (run.settings.slam.refine_camera && run.results.main_fragment >= 0) {
    folder_.write("refined_camera.yaml", camera_info_yaml(run.results.rig.camera));
  }
  write_maps(run);
  export_navigation_maps(run.results, run.settings, folder_, notify);
  folder_.write("summary.json", summary_json(run));
  folder_.write("report.html", report_page(reported_run(run), thumbnails_));
  if (run.results.main_fragment >= 0) write_exports(run, notify);
}

void RunWriter::write_trajectories(const Results& results, const Notify& notify) {
  folder_.write("trajectory.txt", tum_trajectory(results, results.main_fragment));
  folder_.write("keyframes.txt", tum_trajectory(results, results.main_fragment, true));
  const std::map<int, int> apart = frames_apart(results);
  int frames = 0;
  for (const auto& [fragment, count] : apart) {
    folder_.write(fmt::format("fragments/{}.txt", fragment), tum_trajectory(results, fragment));
    frames += count;
  }
  if (frames > 0) {
    notify(fmt::format("{} frames never joined the main trajectory; their poses are in {}", frames,
                       (folder_.root() / "fragments").string()));
  }
}

void RunWriter::write_maps(const RunRecord& run) {
  folder_.write("sparse.ply", ply_cloud(main_points(run.results)));
  if (run.settings.slam.dense) folder_.write("dense.ply", ply_cloud(run.results.dense.points));
}

void RunWriter::write_exports(const RunRecord& run, const Notify& notify) {
  if (run.settings.exports_to("kitti")) {
    if (const auto gaps = write_kitti_export(run.results, run.dropped_times, folder_))
      notify(*gaps);
  }
  std::vector<KeyframeImages::Destination> destinations;
  if (run.settings.exports_to("colmap")) {
    destinations.push_back(write_colmap_model(run.results, folder_));
  }
  if (run.settings.exports_to("nerfstudio")) {
    destinations.push_back(write_nerfstudio_scene(run.results, folder_));
  }
  if (keyframe_images_) keyframe_images_->write(run.results, destinations);
}

}  // namespace holdfast
