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
  /// Called with each failure that the exception which ends the run does not name.
  Notify also_failed = [](const std::string&) {};
  /// Called with each diagnosis as soon as it is known.
  std::function<void(const Diagnosis&)> warn = [](const Diagnosis&) {};
  std::function<void(const SourceInfo&)> started = [](const SourceInfo&) {};
  /// Gives the caller the Slam, for snapshots and saving from other threads. The returned guard is
  /// destroyed when that access must end.
  std::function<std::shared_ptr<void>(Slam&)> lend = [](Slam&) { return nullptr; };
  /// Called first with each tracked frame, and the number of frames dropped so far.
  std::function<void(const TrackedFrame&, int dropped)> tracked = [](const TrackedFrame&, int) {};
  /// Asked after the last frame. True ends the run without results. A failure is still thrown.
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
  std::vector<double> latencies_ms;  ///< live: from a frame's arrival to its pose
  double seconds = 0;
  double finish_seconds = 0;  ///< the part of `seconds` after the last frame
  double cpu_seconds = 0;     ///< of the whole process
  bool interrupted = false;
  std::vector<std::string> errors;  ///< what has failed so far

  /// `frame` counts from 0. Of a long run, a random sample of bounded size is kept.
  void add_latency(int frame, double milliseconds);

  /// Whether there is a path, and no fatal diagnosis.
  [[nodiscard]] bool is_usable() const;
  /// Whether the lens in the results is the run's estimate, and no longer the one it was given.
  [[nodiscard]] bool has_refined_lens() const;
  [[nodiscard]] int frames() const;
  [[nodiscard]] int frames_tracked() const;
  [[nodiscard]] int frames_localized() const;
  /// The mean of a figure over the frames that were not dropped.
  [[nodiscard]] double mean(double FrameStatus::*figure) const;
};

/// Tracks all of `input` and, unless `output` is empty, writes the results into that folder.
/// Throws InputError for bad input and std::system_error for a failed write. If something throws
/// after the first frame, the results so far are written before the exception is passed on.
/// Every failure is told, in the exception or through RunHooks::also_failed.
RunRecord run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                       const RunSettings& settings, const RunHooks& hooks);

}  // namespace holdfast
