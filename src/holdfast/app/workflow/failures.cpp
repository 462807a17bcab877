#include "holdfast/app/workflow/failures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>
#include <system_error>

namespace holdfast {
namespace {

// std::system_error would add its code's text to a message that has its causes already.
class FailedWrites final : public std::system_error {
 public:
  FailedWrites(std::error_code cause, const std::string& message)
      : std::system_error(cause), message_(message) {}

  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // unlike a string, it is copied without throwing
};

}  // namespace

bool Failures::attempt(const std::function<void()>& step) {
  try {
    step();
    return true;
  } catch (const std::exception& error) {
    if (!first_) first_ = std::current_exception();
    const bool is_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    messages_.emplace_back(is_memory ? "out of memory" : error.what());
    return false;
  }
}

void Failures::add_failed_write(const std::string& message) {
  attempt([&] { throw FailedWrites(std::make_error_code(std::errc::io_error), message); });
}

void Failures::raise(const Notify& tell) const {
  if (!first_) return;
  try {
    std::rethrow_exception(first_);
  } catch (const std::system_error& error) {
    throw FailedWrites(error.code(), fmt::to_string(fmt::join(messages_, "; ")));
  } catch (const std::exception&) {
    for (const std::string& message : std::span(messages_).subspan(1)) tell(message);
    throw;
  }
}

}  // namespace holdfast
