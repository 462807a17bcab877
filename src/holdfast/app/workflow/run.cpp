#include "holdfast/app/workflow/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <span>

#include "holdfast/app/viewer/live_view.hpp"
#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/frame_feed.hpp"
#include "holdfast/app/workflow/run_report.hpp"
#include "holdfast/app/workflow/run_writer.hpp"

namespace holdfast {
namespace {

using Clock = FrameFeed::Clock;

// The summary keeps this many of the source's notices; a broken input has one for each frame.
constexpr std::size_t kMaxKeptNotices = 100;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

FrameFeed::Mode feed_mode(const Options& options) {
  if (options.live) return FrameFeed::Mode::live;
  return options.threads == 1 ? FrameFeed::Mode::direct : FrameFeed::Mode::prefetch;
}

// Returns the exception that ended the run early, if any. `reported` counts the diagnoses reported.
std::exception_ptr track_all(Source& source, Slam& slam, RunWriter* writer, LiveView* view,
                             const RunHooks& hooks, RunRecord& run, std::size_t& reported) {
  FrameFeed feed(source, feed_mode(run.settings.slam));
  int done = 0;
  std::exception_ptr failure;
  try {
    while (const std::optional<FrameFeed::Delivery> delivery = feed.next()) {
      run.interrupted = hooks.stop_requested();
      if (run.interrupted) break;
      const TrackedFrame tracked = slam.track(delivery->frame);
      hooks.tracked(tracked, feed.dropped_count());
      if (run.settings.slam.live)
        run.latencies_ms.push_back(1e3 * seconds_since(delivery->arrival));
      ++done;
      for (const Diagnosis& warning : tracked.warnings) hooks.warn(warning);
      reported += tracked.warnings.size();
      if (writer != nullptr) writer->add_frame(delivery->frame, tracked);
      if (view != nullptr) view->show(delivery->frame.image, tracked, feed.dropped_count());
      hooks.progress(done + feed.dropped_count(), tracked);
    }
  } catch (...) {
    if (done == 0) throw;
    failure = std::current_exception();
  }
  // A stop request may end a live source without another frame, so ask again.
  run.interrupted = run.interrupted || hooks.stop_requested();
  run.dropped_times = feed.dropped_times();
  return failure;
}

void score_against_truth(RunRecord& run, const Notify& notify) {
  if (!run.source.ground_truth || run.results.main_fragment < 0) return;
  try {
    run.assessment = assess(run.results, run.source, notify);
  } catch (const InputError& error) {
    notify(
        fmt::format("not scored against {}: {}", run.source.ground_truth->string(), error.what()));
  }
}

}  // namespace

RunRecord run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                       const RunSettings& settings, const RunHooks& hooks) {
  const Clock::time_point start = Clock::now();
  const std::clock_t cpu_start = std::clock();
  RunRecord run{.input = shown_input(input), .settings = settings};
  std::mutex notice_mutex;
  const Notify notify = [&](const std::string& notice) {
    const std::scoped_lock lock(notice_mutex);
    if (run.notices.size() < kMaxKeptNotices) run.notices.push_back(notice);
    hooks.notify(notice);
  };

  const std::unique_ptr<Source> source = hooks.open(input, settings.source, notify);
  run.source = source->info();
  run.settings.slam = slam_options(settings, run.source, notify);
  run.settings.source.sensor = run.source.rig.sensor;
  run.settings.dense = run.settings.slam.dense;
  run.settings.live = run.settings.slam.live;
  Slam slam(run.source.rig, run.settings.slam, hooks.segmenter);
  const auto view = settings.view
                        ? std::make_unique<LiveView>(slam, run_heading(run),
                                                     run.settings.slam.dense, settings.view_port)
                        : nullptr;
  // Opening the folder clears earlier results, so do it only after the options have been accepted.
  const auto writer =
      output.empty() ? nullptr : std::make_unique<RunWriter>(output, run, hooks.extra_files);
  hooks.started(run.source);
  if (view) hooks.notify("the live view is at " + view->address());

  std::size_t reported = 0;
  std::shared_ptr<void> loan = hooks.lend(slam);
  const std::exception_ptr failure =
      track_all(*source, slam, writer.get(), view.get(), hooks, run, reported);
  loan.reset();
  if (view) view->stop_following();
  if (hooks.abandoned()) return run;

  hooks.finishing();
  const Clock::time_point finish_start = Clock::now();
  run.results = slam.finish();
  run.finish_seconds = seconds_since(finish_start);
  for (const Diagnosis& late : std::span(run.results.warnings).subspan(reported)) hooks.warn(late);
  for (const std::string& notice : run.results.notices) {
    run.notices.push_back(notice);
    hooks.notify(notice);
  }
  score_against_truth(run, notify);
  run.seconds = seconds_since(start);
  run.cpu_seconds = static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC;
  if (writer) writer->write_results(run, notify);
  if (failure) std::rethrow_exception(failure);
  if (!run.results.save_error.empty() && run.results.main_fragment >= 0)
    throw std::system_error(std::make_error_code(std::errc::io_error), run.results.save_error);
  return run;
}

bool RunRecord::is_usable() const {
  return results.main_fragment >= 0 && std::ranges::none_of(results.warnings, &Diagnosis::fatal);
}

int RunRecord::frames() const {
  return static_cast<int>(results.frames.size() + dropped_times.size());
}

int RunRecord::frames_localized() const {
  return static_cast<int>(std::ranges::count_if(
      results.frames, [](const FrameResult& frame) { return frame.online.localized; }));
}

int RunRecord::frames_tracked() const {
  return static_cast<int>(main_trajectory(results).times.size());
}

double RunRecord::mean(double FrameStatus::*figure) const {
  double sum = 0;
  for (const FrameResult& frame : results.frames) sum += frame.online.*figure;
  return results.frames.empty() ? 0 : sum / static_cast<double>(results.frames.size());
}

}  // namespace holdfast
