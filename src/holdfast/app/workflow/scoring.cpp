#include "holdfast/app/workflow/scoring.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/io/sources/ground_truth.hpp"

namespace holdfast {
namespace {

TimedPoses timed_poses(const TrajectoryFile& file) {
  TimedPoses poses;
  for (const auto& [time, world_from_camera] : file.poses) {
    poses.times.push_back(time);
    poses.world_from_camera.push_back(world_from_camera);
  }
  return poses;
}

// KITTI poses that came without times pair with the other file's row by row.
void borrow_times(TrajectoryFile& untimed, const TrajectoryFile& other) {
  if (untimed.poses.size() != other.poses.size()) {
    throw InputError(fmt::format(
        "KITTI poses with no times.txt beside them pair by row, but there are {} and {} rows",
        untimed.poses.size(), other.poses.size()));
  }
  for (std::size_t i = 0; i < other.poses.size(); ++i) untimed.poses[i].time = other.poses[i].time;
}

// Gives each untimed pose the time of the image with its index. Some images may have no pose.
void time_by_images(TrajectoryFile& untimed, const std::vector<double>& times) {
  if (times.empty()) throw InputError("it has no times.txt of the same length beside it");
  if (const double poses = untimed.poses.back().time + 1;
      poses > static_cast<double>(times.size())) {
    throw InputError(
        fmt::format("it has no times, and {} poses for {} images", poses, times.size()));
  }
  for (auto& pose : untimed.poses) pose.time = times[static_cast<std::size_t>(pose.time)];
}

}  // namespace

EvalOptions eval_options(const Arguments& given) {
  EvalOptions options;
  for (const auto& [name, text] : given) {
    if (name == "align")
      options.align = static_cast<Alignment>(parse_choice(name, text, kAlignments));
    if (name == "max-diff") options.max_time_difference = parse_real(name, text);
    if (name == "max-gap") options.max_gap = parse_real(name, text);
  }
  return options;
}

Scores evaluate_trajectories(TrajectoryFile truth, TrajectoryFile estimate,
                             const EvalOptions& options, const Notify& notify) {
  for (const std::string& warning : truth.warnings) notify(warning);
  for (const std::string& warning : estimate.warnings) notify(warning);
  if (!estimate.has_times) {
    borrow_times(estimate, truth);
  } else if (!truth.has_times) {
    borrow_times(truth, estimate);
  }
  Scores scores = evaluate(timed_poses(truth), timed_poses(estimate), options);
  if (!truth.has_times && !estimate.has_times) scores.rpe_per_second.reset();
  if (2 * scores.paired < scores.poses) {
    notify(
        fmt::format("only {} of the {} estimated poses have a true one: is the ground truth the "
                    "first file?",
                    scores.paired, scores.poses));
  }
  return scores;
}

Scores evaluate_files(const std::filesystem::path& truth, const std::filesystem::path& estimate,
                      const EvalOptions& options, const Notify& notify) {
  TrajectoryFile truth_file = read_ground_truth(truth, notify);
  TrajectoryFile estimate_file = read_trajectory(estimate);
  try {
    return evaluate_trajectories(std::move(truth_file), std::move(estimate_file), options, notify);
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot score {} against {}: {}", estimate.string(),
                                 truth.string(), error.what()));
  }
}

Assessment assess(const Results& results, const SourceInfo& source, const Notify& notify) {
  const EvalOptions options{.align = results.metric ? Alignment::se3 : Alignment::sim3};
  TrajectoryFile file =
      read_ground_truth(source.ground_truth.value(), notify, source.ground_truth_has_y_up);
  if (!file.has_times) time_by_images(file, source.ground_truth_times);
  std::erase_if(file.poses, [&](const TrajectoryFile::Pose& pose) {
    return pose.time < results.frames.front().online.time - options.max_time_difference ||
           pose.time > results.frames.back().online.time + options.max_time_difference;
  });
  if (file.poses.empty()) throw InputError("its times do not overlap with the frames'");
  Assessment assessment{.truth = timed_poses(file), .align = options.align};
  assessment.scores = evaluate(assessment.truth, main_trajectory(results), options);
  return assessment;
}

TimedPoses main_trajectory(const Results& results) {
  TimedPoses poses;
  for (const FrameResult& frame : results.frames) {
    if (!frame.world_from_camera || frame.fragment != results.main_fragment) continue;
    poses.times.push_back(frame.online.time);
    poses.world_from_camera.push_back(*frame.world_from_camera);
  }
  return poses;
}

}  // namespace holdfast
