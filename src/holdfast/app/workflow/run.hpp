#pragma once

#include <holdfast/results.hpp>
#include <holdfast/segmenter.hpp>
#include <holdfast/slam.hpp>

#include "holdfast/app/workflow/scoring.hpp"
#include "holdfast/app/workflow/settings.hpp"

namespace holdfast {

using SourceOpener = std::function<std::unique_ptr<Source>(const std::filesystem::path&,
                                                           const SourceOptions&, const Notify&)>;

/// How a caller follows and steers a run. Only `notify` is ever called from another thread.
struct RunHooks {
  SourceOpener open = open_source;
  std::shared_ptr<Segmenter> segmenter;            ///< runs before the segmenters the settings name
  std::map<std::string, std::string> extra_files;  ///< content by name, written before the run
  Notify notify = [](const std::string&) {};
  /// Called with each diagnosis as soon as it is known.
  std::function<void(const Diagnosis&)> warn = [](const Diagnosis&) {};
  std::function<void(const SourceInfo&)> started = [](const SourceInfo&) {};
  /// Gives the caller the Slam, for snapshots and saving from other threads. The returned guard is
  /// destroyed when that access must end.
  std::function<std::shared_ptr<void>(Slam&)> lend = [](Slam&) { return nullptr; };
  /// Called first with each tracked frame, and the number of frames dropped so far.
  std::function<void(const TrackedFrame&, int dropped)> tracked = [](const TrackedFrame&, int) {};
  /// Asked after the last frame. True ends the run at once, without results.
  std::function<bool()> abandoned = [] { return false; };
  /// `done` counts the frames so far, the dropped ones too.
  std::function<void(int done, const FrameStatus&)> progress = [](int, const FrameStatus&) {};
  /// The last frame is in and the final adjustment begins.
  std::function<void()> finishing = [] {};
  /// Asked before each frame. True ends the run early, with its results.
  std::function<bool()> stop_requested = [] { return false; };
};

/// All that is known about a finished run.
struct RunRecord {
  std::filesystem::path input;
  RunSettings settings;  ///< with the input-dependent defaults resolved
  SourceInfo source;
  Results results;
  std::optional<Assessment> assessment;  ///< if the input has ground truth
  std::vector<std::string> notices;      ///< the source's, then the results'
  std::vector<double> dropped_times;
  std::vector<double> latencies_ms;  ///< live: from each frame's arrival to its pose
  double seconds = 0;
  double finish_seconds = 0;  ///< the part of `seconds` after the last frame
  double cpu_seconds = 0;     ///< of the whole process
  bool interrupted = false;

  /// Whether there is a path, and no fatal diagnosis.
  [[nodiscard]] bool is_usable() const;
  [[nodiscard]] int frames() const;
  [[nodiscard]] int frames_tracked() const;
  [[nodiscard]] int frames_localized() const;
  /// The mean of a figure over the frames that were not dropped.
  [[nodiscard]] double mean(double FrameStatus::*figure) const;
};

/// Tracks all of `input` and, unless `output` is empty, writes the results into that folder.
/// Throws InputError for bad input and std::system_error for a failed write. If something throws
/// after the first frame, the results so far are written before the exception is passed on.
RunRecord run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                       const RunSettings& settings, const RunHooks& hooks);

}  // namespace holdfast
