#include "holdfast/app/viewer/rationed_document.hpp"

#include <algorithm>
#include <ctime>

namespace holdfast {
namespace {

RationedDocument::Seconds thread_cpu_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

std::shared_ptr<const Document> RationedDocument::get() {
  const std::scoped_lock lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  if (now < due_) return last_;
  const Seconds start = thread_cpu_time();
  if (auto made = make_()) {
    last_ = std::move(made);
    due_ = now + std::max(least_interval_, (thread_cpu_time() - start) / share_);
  }
  return last_;
}

}  // namespace holdfast
