#pragma once

#include <cstdint>
#include <holdfast/results.hpp>
#include <vector>

namespace holdfast {

struct Thumbnail {
  int frame = 0;
  cv::Size size;
  std::string jpeg;
  /// Alternating lengths of unmasked and masked runs, row after row. A run over 255 is split by a
  /// run of length zero.
  std::vector<std::uint8_t> mask_runs;
  /// Alternating x and y, from 0 to 255 across the image.
  std::vector<std::uint8_t> features;
};

[[nodiscard]] Thumbnail make_thumbnail(int frame, const cv::Mat& image, const TrackedFrame& tracked,
                                       double max_pixels);

/// Small pictures of a run, evenly spread over it and within a fixed budget however long it is.
class ThumbnailReel {
 public:
  /// Call once for each frame, in order. `image` may be empty.
  void add(const cv::Mat& image, const TrackedFrame& tracked);

  [[nodiscard]] const std::vector<Thumbnail>& thumbnails() const { return thumbnails_; }

 private:
  void thin_out();

  std::vector<Thumbnail> thumbnails_;
  std::size_t bytes_ = 0;
  int interval_ = 6;  // frames
  int frames_ = 0;
  TrackingState last_state_ = TrackingState::initializing;
};

}  // namespace holdfast
