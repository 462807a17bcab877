#pragma once

#include <functional>
#include <memory>

namespace holdfast {

/// Work that an Executor has accepted. Destroying it waits for the work, if that has begun.
class Job {
 public:
  virtual ~Job() = default;

  /// Whether wait() would have no other thread to wait for.
  [[nodiscard]] virtual bool done() const = 0;
  /// Returns once the work has run, and throws what it threw. Call it at most once.
  virtual void wait() = 0;
};

/// How soon the result of some work is needed.
enum class Urgency {
  soon,        ///< within a few frames
  background,  ///< whenever the processor has time
};

/// Runs work beside the caller. Modules take one instead of starting threads, so that a run can be
/// kept on one thread, and a test can decide when each result arrives.
class Executor {
 public:
  virtual ~Executor() = default;

  [[nodiscard]] virtual std::unique_ptr<Job> start(Urgency urgency, std::function<void()> work) = 0;
};

/// Runs each piece of work on the calling thread, when its result is asked for.
[[nodiscard]] Executor& serial_executor();

}  // namespace holdfast
