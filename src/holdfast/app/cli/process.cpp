#include "holdfast/app/cli/process.hpp"

#include <dlfcn.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>

#include "holdfast/app/cli/commands.hpp"

namespace holdfast {
namespace {

// Wrappers such as timeout(1) deliver one signal twice, so a repeat within this time is ignored.
constexpr long kEchoMilliseconds = 1000;

std::atomic<long> first_interrupt_ms{-1};

void on_interrupt(int /*signal*/) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const long now = time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
  long first = -1;
  if (!first_interrupt_ms.compare_exchange_strong(first, now) && now - first > kEchoMilliseconds) {
    _exit(kExitInterrupted);
  }
}

}  // namespace

void prepare_process() {
  // Our own stages keep the cores busy. The pools of OpenCV and OpenBLAS would only spin.
  cv::setNumThreads(0);
  if (void* set_blas_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) {
    reinterpret_cast<void (*)(int)>(set_blas_threads)(1);
  }
  if (std::getenv("OPENCV_LOG_LEVEL") == nullptr) {
    cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  }
  setenv("OPENCV_FFMPEG_LOGLEVEL", "-8", /*overwrite=*/0);
#ifdef __GLIBC__
  // Image-sized blocks are reused from the heap, without page faults. Larger blocks are returned to
  // the system when freed.
  mallopt(M_MMAP_THRESHOLD, 3 << 19);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
  std::signal(SIGXFSZ, SIG_IGN);
}

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Ctrl-C also ends the reader of a pipe from this process, and the results must still be written.
  std::signal(SIGPIPE, SIG_IGN);
}

bool interrupt_seen() { return first_interrupt_ms >= 0; }

}  // namespace holdfast
