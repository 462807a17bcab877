#pragma once

#include <chrono>
#include <mutex>

#include "holdfast/app/viewer/page_server.hpp"

namespace holdfast {

/// A document that is made only on request, and seldom enough to use a fixed share of one core,
/// however large it grows and however many clients ask.
class RationedDocument {
 public:
  using Seconds = std::chrono::duration<double>;

  /// `make` may give null to keep the previous document.
  RationedDocument(std::function<std::shared_ptr<const Document>()> make, Seconds least_interval,
                   double share_of_core)
      : make_(std::move(make)), least_interval_(least_interval), share_(share_of_core) {}

  [[nodiscard]] std::shared_ptr<const Document> get();

 private:
  std::function<std::shared_ptr<const Document>()> make_;
  Seconds least_interval_;
  double share_;
  std::mutex mutex_;
  std::chrono::time_point<std::chrono::steady_clock, Seconds> due_;
  std::shared_ptr<const Document> last_;
};

}  // namespace holdfast
