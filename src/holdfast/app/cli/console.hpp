#pragma once

#include <chrono>
#include <holdfast/results.hpp>
#include <mutex>
#include <optional>
#include <string>

namespace holdfast {

/// Writes to standard output. Throws std::system_error if that fails.
void print_result(const std::string& text);

/// Messages and progress on standard error: a bar on a terminal, else a line now and then.
/// May be used from several threads.
class Console {
 public:
  Console();

  void say(const std::string& message);

  void start_progress(std::optional<int> total_frames);
  void show_progress(int done, const FrameStatus& status);

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  bool on_terminal_;
  bool bar_shown_ = false;
  std::optional<int> total_;
  Clock::time_point start_;
  Clock::time_point last_shown_;
};

}  // namespace holdfast
