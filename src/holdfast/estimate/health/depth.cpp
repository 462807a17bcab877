#include "holdfast/estimate/health/depth.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

constexpr int kJudgedFrames = 15;

std::vector<float> valid_samples(const cv::Mat& depth, int step) {
  std::vector<float> samples;
  for (int y = 0; y < depth.rows; y += step) {
    for (int x = 0; x < depth.cols; x += step) {
      const float z = depth.at<float>(y, x);
      if (std::isnormal(z) && z > 0) samples.push_back(z);
    }
  }
  return samples;
}

double typical_error(const std::deque<DepthAgreement>& latest) {
  std::vector<double> errors;
  errors.reserve(latest.size());
  for (const DepthAgreement& one : latest) errors.push_back(one.error);
  return median(std::move(errors));
}

}  // namespace

std::optional<DepthAgreement> depth_agreement(const MotionState& state,
                                              std::span<const Match> matches,
                                              const SensorError& sensor) {
  constexpr std::size_t kMinMatches = 30;
  std::vector<double> errors;
  std::vector<double> biases;
  double nearness = 0;
  for (const Match& match : matches) {
    const Measurement& seen = match.measurement;
    if (!seen.has_depth() || !match.has_finite_depth()) continue;
    const double mapped = sensor.seen_from(state, match.position, seen).inverse_depth();
    const double excess = std::abs(seen.inverse_depth - mapped) - 1 / seen.depth_whitening;
    errors.push_back(std::max(excess, 0.0) / std::max<double>(mapped, seen.inverse_depth));
    nearness += mapped;
    biases.push_back(std::log(mapped / seen.inverse_depth));
  }
  if (errors.size() < kMinMatches) return std::nullopt;
  // Wrong depth is often right over half of the view, such as on a wall that faces the camera.
  constexpr double kCrawl = 0.05;  // scene depths a second
  return DepthAgreement{
      quantile(errors, 2.0 / 3), median(std::move(biases)), quantile(errors, 1.0 / 3),
      state.velocity.head<3>().norm() * nearness / static_cast<double>(errors.size()) > kCrawl};
}

std::optional<Finding> diagnose_depth(const std::deque<DepthAgreement>& latest,
                                      const HealthThresholds& thresholds) {
  if (std::ssize(latest) < kJudgedFrames) return std::nullopt;
  // A finding needs a margin above the limit: even a sound sensor comes near the limit in fast
  // motion, since depth and colour are never exactly synchronised.
  constexpr double kNamedFrom = 1.5;
  constexpr int kFrozenFrames = 4;
  const double error = typical_error(latest);
  if (error <= kNamedFrom * thresholds.max_depth_error) return std::nullopt;
  double flicker = 0;
  for (std::size_t i = 1; i < latest.size(); ++i) {
    flicker +=
        std::abs(latest[i].bias - latest[i - 1].bias) / static_cast<double>(latest.size() - 1);
  }
  const auto finding = [&](std::string_view cause, std::string_view explanation) {
    return Finding{"depth", cause,
                   fmt::format("depth differs from what the images show by {:.0f}%; {}. It now "
                               "counts for little, and makes no masks and no dense map",
                               100 * error, explanation)};
  };
  if (std::ranges::all_of(latest.end() - kFrozenFrames, latest.end(), &DepthAgreement::unchanged)) {
    return finding("frozen", "its stream has frozen on one image; restart the camera's driver");
  }
  return finding(
      "wrong",
      flicker > thresholds.max_depth_error
          ? "its scale flickers, as a network's does; pass --sensor mono, or use a depth camera"
          : "it is not registered to the colour camera, lags it, or holds inverse "
            "depth; align and synchronise it, or pass --sensor mono");
}

std::optional<Finding> DepthWatch::observe(const cv::Mat& depth,
                                           std::optional<DepthAgreement> agreement) {
  constexpr int kSamplesAcross = 40;
  constexpr double kMinShare = 0.1;  // of the pixels that must have a depth
  const int step = std::max(1, depth.cols / kSamplesAcross);
  const std::vector<float> previous = std::exchange(samples_, valid_samples(depth, step));
  const double share =
      static_cast<double>(samples_.size()) * step * step / static_cast<double>(depth.total());
  if (agreement) {
    agreement->unchanged = samples_ == previous;
    // A sensor that has agreed for this long is known to be registered, so only an error over most
    // of the view counts. A partial one is a window or a mirror, which the robust loss handles.
    if (sound_frames_ >= thresholds_.proven_depth_frames && !agreement->unchanged) {
      agreement->error = agreement->common_error;
    } else if (agreement->has_travelled) {
      sound_frames_ =
          agreement->error < thresholds_.max_depth_error ? sound_frames_ + 1 : sound_frames_ / 2;
    }
    latest_.push_back(*agreement);
    if (std::ssize(latest_) > kJudgedFrames) latest_.pop_front();
    auto finding = diagnose_depth(latest_, thresholds_);
    fault_ = finding ? typical_error(latest_) : 0;
    if (finding) return finding;
  }
  // A covered lens has no depth at all, and does not count.
  empty_frames_ = share < kMinShare ? empty_frames_ + (share > 0 ? 1 : 0) : 0;
  if (empty_frames_ != kJudgedFrames) return std::nullopt;
  return Finding{
      "depth", "empty",
      fmt::format("only {:.0f}% of the depth image holds a depth; the scene is too near, too "
                  "far, sunlit or shiny for the sensor; the path rests on the colour images, "
                  "and its scale on what little there is",
                  100 * share)};
}

double DepthWatch::weight() const {
  const double error = std::max(fault_, latest_.empty() ? 0 : latest_.back().error);
  if (error <= thresholds_.max_depth_error) return 1;
  // Neighbouring pixels share a systematic error, so it does not average out as noise would.
  constexpr double kShared = 20;
  return thresholds_.max_depth_error / error / kShared;
}

}  // namespace holdfast
