#include "holdfast/app/workflow/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <opencv2/core.hpp>
#include <span>

#include "holdfast/app/viewer/live_view.hpp"
#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/failures.hpp"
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

// How many of the results' diagnoses and notices the caller has had already.
struct Told {
  std::size_t warnings = 0;
  std::size_t notices = 0;
};

// Returns whether a frame was tracked or nothing failed, so that there are results to write.
bool track_all(Source& source, Slam& slam, RunWriter* writer, LiveView* view, const RunHooks& hooks,
               RunRecord& run, Told& told, Failures& failures) {
  const std::shared_ptr<void> loan = hooks.lend(slam);
  FrameFeed feed(source, feed_mode(run.settings.slam));
  int done = 0;
  const bool is_whole = failures.attempt([&] {
    while (const std::optional<FrameFeed::Delivery> delivery = feed.next()) {
      run.interrupted = hooks.stop_requested();
      if (run.interrupted) break;
      const TrackedFrame tracked = slam.track(delivery->frame);
      hooks.tracked(tracked, feed.dropped_count());
      if (run.settings.slam.live) run.add_latency(done, 1e3 * seconds_since(delivery->arrival));
      ++done;
      for (const Diagnosis& warning : tracked.warnings) hooks.warn(warning);
      for (const std::string& notice : tracked.notices) hooks.notify(notice);
      told = {told.warnings + tracked.warnings.size(), told.notices + tracked.notices.size()};
      if (writer != nullptr) writer->add_frame(delivery->frame, tracked);
      if (view != nullptr) view->show(delivery->frame.image, tracked, feed.dropped_count());
      hooks.progress(done + feed.dropped_count(), tracked);
    }
  });
  // A stop request may end a live source without another frame, so ask again.
  run.interrupted = run.interrupted || hooks.stop_requested();
  run.dropped_times = feed.dropped_times();
  return is_whole || done > 0;
}

void finish_run(Slam& slam, const RunHooks& hooks, RunRecord& run, Told told, Failures& failures) {
  hooks.finishing();
  const Clock::time_point start = Clock::now();
  run.results = slam.finish();
  run.finish_seconds = seconds_since(start);
  const Results& results = run.results;
  run.notices.insert(run.notices.end(), results.notices.begin(), results.notices.end());
  // Without a path there is no map either, and the run's outcome says so already.
  const bool has_path = results.main_fragment >= 0;
  if (has_path && !results.save_error.empty()) failures.add_failed_write(results.save_error);
  failures.attempt([&] {
    for (const Diagnosis& late : std::span(results.warnings).subspan(told.warnings))
      hooks.warn(late);
    for (const std::string& late : std::span(results.notices).subspan(told.notices))
      hooks.notify(late);
    if (!has_path && !results.save_error.empty()) hooks.notify(results.save_error);
  });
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
  Failures failures;
  bool is_abandoned = false;
  std::filesystem::path report;
  failures.attempt([&] {
    // Opening the folder clears earlier results, so do it only after the options were accepted.
    const auto writer =
        output.empty() ? nullptr : std::make_unique<RunWriter>(output, run, hooks.extra_files);
    hooks.started(run.source);
    if (view) hooks.notify("the live view is at " + view->address());

    Told told;
    if (!track_all(*source, slam, writer.get(), view.get(), hooks, run, told, failures)) return;
    if (view) view->stop_following();
    is_abandoned = hooks.abandoned();
    if (is_abandoned) return;

    finish_run(slam, hooks, run, told, failures);
    failures.attempt([&] { score_against_truth(run, notify); });
    run.seconds = seconds_since(start);
    run.cpu_seconds = static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC;
    if (writer) report = writer->write_results(run, notify, failures);
  });
  run.errors = failures.messages();
  if (view) view->end(run_ending(run, is_abandoned, report));
  failures.raise(hooks.also_failed);
  return run;
}

void RunRecord::add_latency(int frame, double milliseconds) {
  constexpr int kMaxLatencies = 100'000;
  if (frame < kMaxLatencies) return latencies_ms.push_back(milliseconds);
  // Reservoir sampling: every frame so far has the same chance of being among them.
  thread_local cv::RNG random;
  if (const int slot = random.uniform(0, frame + 1); slot < kMaxLatencies)
    latencies_ms[slot] = milliseconds;
}

bool RunRecord::has_refined_lens() const {
  const auto values = [](const Camera& lens) {
    const auto& [k1, k2, p1, p2, k3] = lens.distortion;
    return Eigen::Matrix<double, 9, 1>{lens.fx, lens.fy, lens.cx, lens.cy, k1, k2, p1, p2, k3};
  };
  return !values(results.rig.camera).isApprox(values(source.rig.camera), 1e-9);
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
