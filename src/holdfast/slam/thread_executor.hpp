#pragma once

#include "holdfast/base/tasks/executor.hpp"

namespace holdfast {

/// Runs each piece of work on a thread of its own. These are the only threads that the library
/// starts.
[[nodiscard]] Executor& thread_executor();

}  // namespace holdfast
