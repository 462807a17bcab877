#include "holdfast/slam/thread_executor.hpp"

#include <sys/resource.h>

#include <future>

#include "holdfast/base/tasks/parallel.hpp"

namespace holdfast {
namespace {

// setpriority() affects only the calling thread on Linux; elsewhere it slows the whole process.
void yield_to_other_threads() {
#ifdef __linux__
  constexpr int kNicer = 10;
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + kNicer);
#endif
}

class ThreadJob final : public Job {
 public:
  ThreadJob(Urgency urgency, std::function<void()> work)
      : future_(std::async(std::launch::async, [urgency, work = std::move(work)] {
          if (urgency == Urgency::background) yield_to_other_threads();
          const Helpers helpers(urgency == Urgency::soon);
          work();
        })) {}

  [[nodiscard]] bool done() const override {
    return future_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }
  void wait() override { future_.get(); }

 private:
  std::future<void> future_;
};

class ThreadExecutor final : public Executor {
 public:
  std::unique_ptr<Job> start(Urgency urgency, std::function<void()> work) override {
    return std::make_unique<ThreadJob>(urgency, std::move(work));
  }
};

}  // namespace

Executor& thread_executor() {
  static ThreadExecutor executor;
  return executor;
}

}  // namespace holdfast
