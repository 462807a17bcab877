#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Carries frames from a source to the tracker.
class FrameFeed {
 public:
  using Clock = std::chrono::steady_clock;

  enum class Mode {
    direct,    ///< read on the calling thread
    prefetch,  ///< read a few frames ahead on another thread
    live,      ///< frames come at their own rate, and the oldest is dropped when too many wait
  };

  struct Delivery {
    Frame frame;
    Clock::time_point arrival;  ///< live: when the frame was due, or came from the camera
  };

  FrameFeed(Source& source, Mode mode);
  FrameFeed(const FrameFeed&) = delete;
  FrameFeed& operator=(const FrameFeed&) = delete;
  ~FrameFeed();

  /// The next frame, or nothing at the end. If the source threw, this rethrows after the frames
  /// read before.
  std::optional<Delivery> next();

  /// The times of the frames dropped so far, in order.
  [[nodiscard]] std::vector<double> dropped_times() const;
  [[nodiscard]] int dropped_count() const;

 private:
  void read_all();
  bool enqueue(Delivery delivery);

  Source& source_;
  Mode mode_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Delivery> waiting_;
  std::vector<double> dropped_times_;
  std::exception_ptr failure_;
  bool ended_ = false;
  bool closing_ = false;
  std::thread reader_;
};

}  // namespace holdfast
