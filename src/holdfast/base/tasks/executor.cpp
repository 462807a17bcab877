#include "holdfast/base/tasks/executor.hpp"

#include <utility>

namespace holdfast {
namespace {

class DeferredJob final : public Job {
 public:
  explicit DeferredJob(std::function<void()> work) : work_(std::move(work)) {}

  [[nodiscard]] bool done() const override { return true; }
  void wait() override { work_(); }

 private:
  std::function<void()> work_;
};

class SerialExecutor final : public Executor {
 public:
  std::unique_ptr<Job> start(Urgency /*urgency*/, std::function<void()> work) override {
    return std::make_unique<DeferredJob>(std::move(work));
  }
};

}  // namespace

Executor& serial_executor() {
  static SerialExecutor executor;
  return executor;
}

}  // namespace holdfast
