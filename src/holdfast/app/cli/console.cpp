#include "holdfast/app/cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <system_error>

#include "holdfast/io/export/formats.hpp"

namespace holdfast {
namespace {

constexpr std::chrono::milliseconds kBarInterval(100);
constexpr std::chrono::milliseconds kLineInterval(2000);
constexpr int kBarWidth = 20;
constexpr int kUsualColumns = 80;

bool stderr_is_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

int terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                         : kUsualColumns;
}

}  // namespace

void print_result(const std::string& text) {
  if ((std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) && errno != EPIPE) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

Console::Console() : on_terminal_(stderr_is_terminal()) {}

void Console::say(const std::string& message) {
  // Control characters in a file name must not reach the terminal as escape sequences.
  std::string line = message;
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' ' && letter != '\n'; }, '?');
  const std::scoped_lock lock(mutex_);
  if (bar_shown_) std::fputs("\r\033[K", stderr);
  bar_shown_ = false;
  std::fputs((line + '\n').c_str(), stderr);
}

void Console::start_progress(std::optional<int> total_frames) {
  const std::scoped_lock lock(mutex_);
  total_ = total_frames;
  start_ = last_shown_ = Clock::now();
}

void Console::show_progress(int done, const FrameStatus& status) {
  const std::scoped_lock lock(mutex_);
  const Clock::time_point now = Clock::now();
  if (now - last_shown_ < (on_terminal_ ? kBarInterval : kLineInterval)) return;
  last_shown_ = now;

  const double rate = done / std::chrono::duration<double>(now - start_).count();
  std::string line = fmt::format("frame {}, {:.0f}/s", done, rate);
  if (total_) {
    const int total = std::max(*total_, done);  // a video's count is an estimate
    const auto left = std::lround((total - done) / rate);
    line = fmt::format("frame {}/{}, {:.0f}/s, {}:{:02} left", done, total, rate, left / 60,
                       left % 60);
    if (on_terminal_) {
      line =
          fmt::format("[{:<{}}] {}", std::string(kBarWidth * done / total, '='), kBarWidth, line);
    }
  }
  line += fmt::format(", {}{}{}", name_of(status.state), status.reason.empty() ? "" : ": ",
                      status.reason);
  bar_shown_ = on_terminal_;
  line = on_terminal_ ? '\r' + line.substr(0, terminal_columns() - 1) + "\033[K" : line + '\n';
  std::fputs(line.c_str(), stderr);
}

}  // namespace holdfast
