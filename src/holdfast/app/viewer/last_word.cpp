#include "holdfast/app/viewer/last_word.hpp"

#include <algorithm>

namespace holdfast {
namespace {

constexpr std::chrono::seconds kLongestHold(5);
constexpr std::chrono::milliseconds kAsksAgainWithin(1200);
constexpr std::chrono::seconds kLongestSending(2);

}  // namespace

std::shared_ptr<const Document> LastWord::listen() {
  std::unique_lock lock(mutex_);
  expected_ = std::max(expected_ - 1, 0);
  if (++listeners_ <= PageServer::kMaxHeldRequests)
    changed_.wait_for(lock, kLongestHold, [&] { return document_.has_value(); });
  if (!document_) {
    --listeners_;
    ++expected_;
    expected_until_ = Clock::now() + kAsksAgainWithin;
    return nullptr;
  }
  lock.unlock();
  // The server lets go of a document when it has sent it.
  return {&*document_, [this](const Document*) {
            const std::scoped_lock sent(mutex_);
            --listeners_;
            changed_.notify_all();
          }};
}

void LastWord::expect_listener() {
  const std::scoped_lock lock(mutex_);
  ++expected_;
  expected_until_ = Clock::now() + kAsksAgainWithin;
}

void LastWord::say(Document document) {
  std::unique_lock lock(mutex_);
  if (document_) return;
  document_ = std::move(document);
  changed_.notify_all();
  changed_.wait_until(lock, Clock::time_point(expected_until_), [&] { return expected_ == 0; });
  changed_.wait_for(lock, kLongestSending, [&] { return listeners_ == 0; });
}

}  // namespace holdfast
