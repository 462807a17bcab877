#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "holdfast/app/viewer/page_server.hpp"

namespace holdfast {

/// A document that is known only just before the server ends. Requests for it are held open, since
/// a browser slows the timers of a hidden page, which would then miss it.
class LastWord {
 public:
  /// For the server's threads. Gives null if nothing is said for some seconds, or at once if too
  /// many wait; the client should then ask again within a second.
  [[nodiscard]] std::shared_ptr<const Document> listen();

  /// Tells that a client is about to ask.
  void expect_listener();

  /// Returns once the clients have the document, or have had their time. Only the first call
  /// counts, and it must come before the server is destroyed.
  void say(Document document);

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Document> document_;
  int listeners_ = 0;  // who wait for the document, or are being sent it
  int expected_ = 0;
  Clock::time_point expected_until_;
};

}  // namespace holdfast
