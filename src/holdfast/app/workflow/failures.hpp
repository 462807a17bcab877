#pragma once

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

/// All that has gone wrong in a run, so that no failure stops a later step or hides another.
class Failures {
 public:
  /// Runs `step` and keeps what it throws. Returns whether it succeeded.
  bool attempt(const std::function<void()>& step);
  /// Adds a failed write of which only the message is left.
  void add_failed_write(const std::string& message);

  [[nodiscard]] const std::vector<std::string>& messages() const { return messages_; }

  /// Throws the first failure, if there is one. A std::system_error then names them all. Any other
  /// exception keeps its type and message, and `tell` gets the rest.
  void raise(const Notify& tell) const;

 private:
  std::exception_ptr first_;
  std::vector<std::string> messages_;
};

}  // namespace holdfast
