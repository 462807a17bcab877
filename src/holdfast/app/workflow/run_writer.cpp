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
std::filesystem::path RunWriter::write_results(RunRecord& run, const Notify& notify,
                                               Failures& failures) {
  const Results& results = run.results;
  const auto write = [&](const std::string& name, const std::function<std::string()>& content) {
    run.errors = failures.messages();
    return failures.attempt([&] { folder_.write(name, content()); });
  };
  failures.attempt([&] { online_.close(); });
  failures.attempt([&] { odometry_.close(); });
  if (localized_) failures.attempt([&] { localized_->close(); });
  write("trajectory.txt", [&] { return tum_trajectory(results, results.main_fragment); });
  write("keyframes.txt", [&] { return tum_trajectory(results, results.main_fragment, true); });
  failures.attempt([&] { write_fragments(results, notify); });
  write("frames.csv", [&] { return frames_csv(results, run.dropped_times); });
  if (run.settings.slam.refine_camera && results.main_fragment >= 0)
    write("refined_camera.yaml", [&] { return camera_info_yaml(results.rig.camera); });
  write("sparse.ply", [&] { return ply_cloud(main_points(results)); });
  if (run.settings.slam.dense) write("dense.ply", [&] { return ply_cloud(results.dense.points); });
  failures.attempt([&] { export_navigation_maps(results, run.settings, folder_, notify); });

  const auto summary = [&] { return summary_json(run); };
  const bool has_summary = write("summary.json", summary);
  const std::size_t summed_up = failures.messages().size();
  const bool has_report =
      write("report.html", [&] { return report_page(reported_run(run), thumbnails_); });
  if (results.main_fragment >= 0) write_exports(run, notify, failures);
  if (has_summary && failures.messages().size() > summed_up) write("summary.json", summary);
  return has_report ? folder_.root() / "report.html" : std::filesystem::path();
}

void RunWriter::write_fragments(const Results& results, const Notify& notify) {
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

void RunWriter::write_exports(const RunRecord& run, const Notify& notify, Failures& failures) {
  if (run.settings.exports_to("kitti")) {
    failures.attempt([&] {
      if (const auto gaps = write_kitti_export(run.results, run.dropped_times, folder_))
        notify(*gaps);
    });
  }
  std::vector<KeyframeImages::Destination> destinations;
  if (run.settings.exports_to("colmap"))
    failures.attempt([&] { destinations.push_back(write_colmap_model(run.results, folder_)); });
  if (run.settings.exports_to("nerfstudio"))
    failures.attempt([&] { destinations.push_back(write_nerfstudio_scene(run.results, folder_)); });
  if (keyframe_images_)
    failures.attempt([&] { keyframe_images_->write(run.results, destinations); });
}

}  // namespace holdfast
