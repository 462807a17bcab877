#pragma once

#include <map>

#include "holdfast/slam/estimator.hpp"

namespace holdfast {

/// Keeps the frames that got no pose, and their tracked neighbours, to try them again at the end.
class OfflineRelocalizer {
 public:
  explicit OfflineRelocalizer(int max_megabytes)
      : max_bytes_(static_cast<std::size_t>(max_megabytes) << 20U) {}

  /// When memory is full, the oldest frames go.
  void keep(const Images& images);

  /// Joins the fragments that can be joined, and tracks the kept frames outward from their
  /// neighbours, forwards and backwards, extending the map as it goes.
  void run(Estimator& estimator);

 private:
  void add_keyframes_at_breaks(Estimator& estimator) const;
  template <class Iterator>
  static bool sweep(Estimator& estimator, Iterator first, Iterator last);

  std::map<int, Images> frames_;
  std::size_t bytes_ = 0;
  std::size_t max_bytes_;
};

}  // namespace holdfast
