#pragma once

#include <holdfast/slam.hpp>
#include <shared_mutex>

#include "holdfast/app/report/report.hpp"
#include "holdfast/app/viewer/last_word.hpp"
#include "holdfast/app/viewer/rationed_document.hpp"

namespace holdfast {

/// How a run ended, as the live page tells it.
struct RunEnding {
  enum class Kind { finished, interrupted, failed, abandoned };
  Kind kind = Kind::failed;
  std::vector<std::string> lines;  ///< what came of it, and where that is
  std::vector<std::string> errors;
  std::vector<Diagnosis> warnings;  ///< all of the run's; if empty, the page keeps those it has
};

/// The page that shows a run while it goes on. The tracker only leaves its latest frame here.
/// All other work is done on the server's threads, from snapshots, and only when a browser asks.
class LiveView {
 public:
  /// Of `heading`, the title and subtitle are shown. `port` is as for PageServer.
  LiveView(const Slam& slam, ReportedRun heading, bool has_dense, std::optional<int> port);
  LiveView(const LiveView&) = delete;
  LiveView& operator=(const LiveView&) = delete;
  ~LiveView();

  [[nodiscard]] std::string address() const;

  /// Call once for each frame, with the number that were dropped so far. `image` may be empty.
  void show(const cv::Mat& image, const TrackedFrame& tracked, int dropped);

  /// Call before Slam::finish. The page keeps the last map.
  void stop_following();

  /// Tells the open pages how the run ended, and waits a moment until they have heard.
  void end(const RunEnding& ending);

 private:
  using Clock = std::chrono::steady_clock;

  struct Picture {
    int frame = 0;
    Clock::time_point taken;
    cv::Mat image;
    TrackedFrame tracked;
  };

  struct Progress {
    int frames = 0;
    int dropped = 0;
    bool finishing = false;
    FrameStatus status;
    std::vector<Diagnosis> warnings;
    std::shared_ptr<const Picture> picture;
  };

  [[nodiscard]] Progress progress() const;
  [[nodiscard]] PageServer::Routes routes();
  [[nodiscard]] std::shared_ptr<const Document> frame_document();
  [[nodiscard]] std::shared_ptr<const Document> map_document(bool dense, int& frames_shown);

  const ReportedRun heading_;
  const bool has_dense_;
  const std::string run_id_;  // tells a page that was left open that this is another run

  mutable std::mutex progress_mutex_;  // never held for longer than a copy of a few pointers
  Progress progress_;

  std::shared_mutex slam_mutex_;
  const Slam* slam_;

  // Each of these is used only while its own document is being made, under that document's lock.
  std::string frame_version_;
  int frames_in_map_ = 0;
  int frames_in_dense_ = 0;
  RationedDocument frame_;
  RationedDocument map_;
  RationedDocument dense_;
  LastWord ending_;

  PageServer server_;  // last, so that its threads end before what they use
};

}  // namespace holdfast
