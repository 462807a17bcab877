#include "holdfast/app/workflow/frame_feed.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {
namespace {

// Enough to ride out one slow frame, and few enough to bound memory and latency.
constexpr std::size_t kMaxWaitingFrames = 4;
// A longer pause in a recording is replayed as this long.
constexpr double kMaxReplayedGapSeconds = 2;

}  // namespace

FrameFeed::FrameFeed(Source& source, Mode mode) : source_(source), mode_(mode) {
  if (mode == Mode::direct) return;
  reader_ = std::thread([this] {
    std::exception_ptr failure;
    try {
      read_all();
    } catch (...) {
      failure = std::current_exception();
    }
    const std::scoped_lock lock(mutex_);
    failure_ = std::move(failure);
    ended_ = true;
    changed_.notify_all();
  });
}

FrameFeed::~FrameFeed() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  if (reader_.joinable()) reader_.join();
}

void FrameFeed::read_all() {
  const bool replay = mode_ == Mode::live && !source_.info().is_device;
  std::optional<double> last_time;
  Clock::time_point arrival;
  while (std::optional<Frame> frame = source_.next()) {
    if (replay && last_time) {
      const std::chrono::duration<double> gap(
          std::clamp(frame->time - *last_time, 0.0, kMaxReplayedGapSeconds));
      arrival += std::chrono::duration_cast<Clock::duration>(gap);
    } else {
      arrival = Clock::now();
    }
    last_time = frame->time;
    if (!enqueue({std::move(*frame), arrival})) return;
  }
}

bool FrameFeed::enqueue(Delivery delivery) {
  std::unique_lock lock(mutex_);
  if (mode_ == Mode::live) {
    changed_.wait_until(lock, delivery.arrival, [&] { return closing_; });
  } else {
    changed_.wait(lock, [&] { return closing_ || waiting_.size() < kMaxWaitingFrames; });
  }
  if (closing_) return false;
  if (waiting_.size() == kMaxWaitingFrames) {
    dropped_times_.push_back(waiting_.front().frame.time);
    std::vector<ImuSample>& next = waiting_[1].frame.imu;
    next.insert(next.begin(), waiting_[0].frame.imu.begin(), waiting_[0].frame.imu.end());
    waiting_.pop_front();
  }
  waiting_.push_back(std::move(delivery));
  changed_.notify_all();
  return true;
}

std::optional<FrameFeed::Delivery> FrameFeed::next() {
  if (mode_ == Mode::direct) {
    std::optional<Frame> frame = source_.next();
    if (!frame) return std::nullopt;
    return Delivery{std::move(*frame), Clock::now()};
  }
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return ended_ || !waiting_.empty(); });
  if (waiting_.empty()) {
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    return std::nullopt;
  }
  Delivery delivery = std::move(waiting_.front());
  waiting_.pop_front();
  changed_.notify_all();
  return delivery;
}

std::vector<double> FrameFeed::dropped_times() const {
  const std::scoped_lock lock(mutex_);
  return dropped_times_;
}

int FrameFeed::dropped_count() const {
  const std::scoped_lock lock(mutex_);
  return static_cast<int>(dropped_times_.size());
}

}  // namespace holdfast
