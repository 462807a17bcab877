#include "holdfast/base/tasks/parallel.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <future>
#include <utility>

namespace holdfast {
namespace {

// The loops are a millisecond long. More threads would cost more to wake than they save.
constexpr int kMostThreads = 4;

thread_local bool helpers_allowed = false;

}  // namespace

Helpers::Helpers(bool allowed) : were_allowed_(std::exchange(helpers_allowed, allowed)) {}

Helpers::~Helpers() { helpers_allowed = were_allowed_; }

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work) {
  if (!helpers_allowed || count < 2) {
    for (std::size_t i = 0; i < count; ++i) work(i);
    return;
  }
#ifdef __SANITIZE_THREAD__
  // ThreadSanitizer cannot see how TBB's library synchronises, so a plain thread stands in for it.
  const auto every_other = [&](std::size_t first) {
    for (std::size_t i = first; i < count; i += 2) work(i);
  };
  const auto helper = std::async(std::launch::async, every_other, 1);
  return every_other(0);
#endif
  static tbb::task_arena arena(std::min(kMostThreads, tbb::this_task_arena::max_concurrency()));
  const Helpers no_nesting(false);
  arena.execute([&] { tbb::parallel_for(std::size_t{0}, count, work, tbb::simple_partitioner()); });
}

}  // namespace holdfast
