#pragma once

#include <optional>
#include <utility>

#include "holdfast/base/tasks/executor.hpp"

namespace holdfast {

/// A result that an Executor is computing, or no result at all.
template <class Result>
class Task {
 public:
  Task() = default;

  template <class Work>
  Task(Executor& executor, Urgency urgency, Work work)
      : result_(std::make_shared<std::optional<Result>>()),
        job_(executor.start(urgency, [result = result_, work = std::move(work)]() mutable {
          result->emplace(work());
        })) {}

  /// Whether there is a result to take, now or later.
  [[nodiscard]] bool pending() const { return job_ != nullptr; }
  /// Whether take() would have no other thread to wait for.
  [[nodiscard]] bool done() const { return pending() && job_->done(); }

  /// Waits for the result. Needs pending(), which is false afterwards.
  Result take() {
    std::exchange(job_, nullptr)->wait();
    return std::move(**std::exchange(result_, nullptr));
  }

 private:
  std::shared_ptr<std::optional<Result>> result_;
  std::unique_ptr<Job> job_;
};

}  // namespace holdfast
