#include "holdfast/io/sources/lens_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "holdfast/base/system/read_bytes.hpp"

namespace holdfast {
namespace {

constexpr int kMaxFramesAhead = 150;
constexpr std::size_t kMaxBytesAhead = 256 * kMebibyte;
constexpr int kCorners = 500;
constexpr std::size_t kMinTracks = 60;
constexpr double kMaxRoundTrip = 0.5;  // pixels by which a track may miss its start when reversed
constexpr double kMinTravel = 0.03;    // of the image's width; with less flow, both models fit
constexpr int kMinComparisons = 3;
constexpr double kClearRatio = 1.3;  // ratio of the two models' errors that decides

// Corners of one image, followed through the images after it.
class CornerTracks {
 public:
  void add(const cv::Mat& image) {
    cv::Mat grey = image;
    if (image.channels() == 3) cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
    if (!now.empty()) follow(grey);
    if (now.size() < kMinTracks) {
      cv::goodFeaturesToTrack(grey, now, kCorners, 0.01, grey.cols / 50.0);
      start = now;
    }
    previous_ = grey;
  }

  [[nodiscard]] double mean_travel() const {
    double sum = 0;
    for (std::size_t i = 0; i < now.size(); ++i) sum += cv::norm(now[i] - start[i]);
    return now.empty() ? 0 : sum / static_cast<double>(now.size());
  }

  std::vector<cv::Point2f> start;
  std::vector<cv::Point2f> now;

 private:
  void follow(const cv::Mat& grey) {
    const cv::Size window(13, 13);
    std::vector<cv::Point2f> there;
    std::vector<cv::Point2f> back;
    std::vector<uchar> found;
    std::vector<uchar> found_back;
    cv::calcOpticalFlowPyrLK(previous_, grey, now, there, found, cv::noArray(), window);
    cv::calcOpticalFlowPyrLK(grey, previous_, there, back, found_back, cv::noArray(), window);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < now.size(); ++i) {
      if (found[i] == 0 || found_back[i] == 0 || cv::norm(back[i] - now[i]) > kMaxRoundTrip)
        continue;
      start[kept] = start[i];
      now[kept++] = there[i];
    }
    start.resize(kept);
    now.resize(kept);
  }

  cv::Mat previous_;
};

// The median angular epipolar error of the tracks, under the essential matrix that fits them best.
std::optional<double> epipolar_error(const Camera& camera, const CornerTracks& tracks) {
  std::vector<cv::Point2d> from;
  std::vector<cv::Point2d> to;
  for (std::size_t i = 0; i < tracks.now.size(); ++i) {
    const auto a = camera.unproject({tracks.start[i].x, tracks.start[i].y});
    const auto b = camera.unproject({tracks.now[i].x, tracks.now[i].y});
    if (!a || !b) continue;
    from.emplace_back(a->x(), a->y());
    to.emplace_back(b->x(), b->y());
  }
  if (from.size() < kMinTracks / 2) return std::nullopt;
  const cv::Mat found = cv::findEssentialMat(from, to, cv::Matx33d::eye(), cv::LMEDS, 0.99999);
  if (found.rows != 3) return std::nullopt;
  const cv::Matx33d essential = found;
  std::vector<double> errors;
  for (std::size_t i = 0; i < from.size(); ++i) {
    const cv::Vec3d a = cv::normalize(cv::Vec3d(from[i].x, from[i].y, 1));
    const cv::Vec3d b = cv::normalize(cv::Vec3d(to[i].x, to[i].y, 1));
    errors.push_back(std::abs(b.dot(essential * a)) /
                     std::hypot(cv::norm(essential * a), cv::norm(essential.t() * b), 1e-12));
  }
  const auto middle = errors.begin() + std::ssize(errors) / 2;
  std::ranges::nth_element(errors, middle);
  return *middle;
}

class SettledLensSource final : public Source {
 public:
  SettledLensSource(std::unique_ptr<Source> source, const Notify& notify)
      : source_(std::move(source)), info_(source_->info()) {
    const std::optional<LensModel> model = read_until_clear();
    info_.rig.camera.model = info_.rig.right.model = model.value_or(LensModel::pinhole);
    info_.lens_in_doubt = !model;
    notify(fmt::format(
        "{} has four distortion coefficients and names no lens model; {}. To say which, give it "
        "the line 'distortion_model: equidistant' or 'distortion_model: plumb_bob'",
        info_.camera_origin,
        !model ? "the first images do not show which, so a pinhole is assumed"
        : *model == LensModel::fisheye ? "the images show a fisheye"
                                       : "the images show a pinhole"));
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    if (ahead_.empty()) return source_->next();
    Frame frame = std::move(ahead_.front());
    ahead_.pop_front();
    return frame;
  }

 private:
  std::optional<LensModel> read_until_clear() {
    Camera fisheye = info_.rig.camera;
    fisheye.model = LensModel::fisheye;
    CornerTracks tracks;
    double pinhole_sum = 0;
    double fisheye_sum = 0;
    int comparisons = 0;
    for (std::size_t bytes = 0; ahead_.size() < kMaxFramesAhead && bytes < kMaxBytesAhead;) {
      std::optional<Frame> read = source_->next();
      if (!read) break;
      const Frame& frame = ahead_.emplace_back(std::move(*read));
      for (const cv::Mat& image : {frame.image, frame.right, frame.depth}) {
        bytes += image.dataend - image.datastart;
      }
      if (frame.image.empty()) continue;
      tracks.add(frame.image);
      if (tracks.mean_travel() < kMinTravel * fisheye.width) continue;
      const auto as_pinhole = epipolar_error(info_.rig.camera, tracks);
      const auto as_fisheye = epipolar_error(fisheye, tracks);
      if (!as_pinhole || !as_fisheye) continue;
      pinhole_sum += *as_pinhole;
      fisheye_sum += *as_fisheye;
      if (++comparisons < kMinComparisons) continue;
      if (pinhole_sum > kClearRatio * fisheye_sum) return LensModel::fisheye;
      if (fisheye_sum > kClearRatio * pinhole_sum) return LensModel::pinhole;
    }
    return std::nullopt;
  }

  std::unique_ptr<Source> source_;
  SourceInfo info_;
  std::deque<Frame> ahead_;
};

}  // namespace

std::unique_ptr<Source> with_lens_settled(std::unique_ptr<Source> source, const Notify& notify) {
  if (!source->info().lens_in_doubt) return source;
  return std::make_unique<SettledLensSource>(std::move(source), notify);
}

}  // namespace holdfast
