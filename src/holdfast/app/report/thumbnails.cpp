#include "holdfast/app/report/thumbnails.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "holdfast/base/codecs/encode.hpp"

namespace holdfast {
namespace {

constexpr double kPixels = 256 * 192;
constexpr int kJpegQuality = 60;
constexpr std::size_t kMaxBytes = 3'500'000;
constexpr std::size_t kMaxFeatures = 400;
constexpr int kByteMax = 255;

std::vector<std::uint8_t> run_lengths(const cv::Mat& mask) {
  std::vector<std::uint8_t> runs{0};
  for (const std::uint8_t* pixel = mask.datastart; pixel != mask.dataend; ++pixel) {
    if ((*pixel != 0) != (runs.size() % 2 == 0)) runs.push_back(0);
    if (runs.back() == kByteMax) runs.insert(runs.end(), {0, 0});
    ++runs.back();
  }
  return runs;
}

std::size_t bytes_of(const Thumbnail& thumbnail) {
  return thumbnail.jpeg.size() + thumbnail.mask_runs.size() + thumbnail.features.size();
}

}  // namespace

Thumbnail make_thumbnail(int frame, const cv::Mat& image, const TrackedFrame& tracked,
                         double max_pixels) {
  const double scale = std::min(1.0, std::sqrt(max_pixels / static_cast<double>(image.total())));
  Thumbnail thumbnail{frame, {cvCeil(image.cols * scale), cvCeil(image.rows * scale)}};
  cv::Mat small;
  cv::resize(image, small, thumbnail.size, 0, 0, cv::INTER_LINEAR);
  thumbnail.jpeg = encode_jpeg(small, kJpegQuality);

  if (!tracked.mask.empty()) {
    cv::Mat mask;
    cv::resize(tracked.mask, mask, thumbnail.size, 0, 0, cv::INTER_NEAREST);
    thumbnail.mask_runs = run_lengths(mask);
  }
  const std::size_t step = tracked.features.size() / kMaxFeatures + 1;
  for (std::size_t i = 0; i < tracked.features.size(); i += step) {
    const Eigen::Vector2d pixel = tracked.features[i].cast<double>();
    thumbnail.features.push_back(cv::saturate_cast<uchar>(kByteMax * pixel.x() / image.cols));
    thumbnail.features.push_back(cv::saturate_cast<uchar>(kByteMax * pixel.y() / image.rows));
  }
  return thumbnail;
}

void ThumbnailReel::add(const cv::Mat& image, const TrackedFrame& tracked) {
  const int frame = frames_++;
  // The picture that users most want is the one in which tracking failed.
  const bool just_lost = std::exchange(last_state_, tracked.state) == TrackingState::tracking &&
                         tracked.state != TrackingState::tracking;
  const bool due = thumbnails_.empty() || frame - thumbnails_.back().frame >= interval_;
  if (image.empty() || !(due || just_lost)) return;
  bytes_ += bytes_of(thumbnails_.emplace_back(make_thumbnail(frame, image, tracked, kPixels)));
  if (bytes_ > kMaxBytes) thin_out();
}

void ThumbnailReel::thin_out() {
  std::vector<Thumbnail> kept;
  bytes_ = 0;
  for (std::size_t i = 0; i < thumbnails_.size(); i += 2) {
    bytes_ += bytes_of(kept.emplace_back(std::move(thumbnails_[i])));
  }
  thumbnails_ = std::move(kept);
  interval_ = std::max(interval_, frames_ / static_cast<int>(thumbnails_.size()));
}

}  // namespace holdfast
