#include "holdfast/estimate/health/zoom.hpp"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {

ZoomEstimate estimate_zoom(const MotionState& state, std::span<const Match> matches,
                           const SensorError& sensor) {
  using Vector7d = Eigen::Matrix<double, 7, 1>;
  using Matrix7d = Eigen::Matrix<double, 7, 7>;
  Matrix7d hessian = kRegularizer * Matrix7d::Identity();
  Vector7d gradient = Vector7d::Zero();
  for (const Match& match : matches) {
    const HomogeneousPoint point = sensor.seen_from(state, match.position, match.measurement);
    Measurement seen = match.widened(state.camera_from_world);
    seen.depth_whitening = 0;  // or a wrong depth would pass for a zoom
    for (const Residual& residual : linearize(seen, point)) {
      Vector7d row;
      row << by_twist(residual.gradient, point),
          residual.gradient.head<2>().dot(point.xyz.head<2>());
      hessian.noalias() += (residual.weight * row) * row.transpose();
      gradient += residual.weight * residual.error * row;
    }
  }
  const Vector7d last_column = hessian.inverse().col(6);
  return {-last_column.dot(gradient), std::sqrt(last_column[6])};
}

void ZoomWatch::repair(cv::Mat& image, double time) {
  constexpr double kLongestStep = 1;  // seconds
  step_ = std::min(time - std::exchange(time_, time), kLongestStep);
  margin_.release();  // frames may still hold the old one
  if (log_zoom_ == 0 || image.empty()) return;
  log_zoom_ += rate_ * step_;
  const double scale = std::exp(-log_zoom_);
  const cv::Matx23d warp(scale, 0, (1 - scale) * camera_.cx, 0, scale, (1 - scale) * camera_.cy);
  cv::Mat scaled;
  cv::warpAffine(image, scaled, warp, image.size(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  image = scaled;
  if (scale >= 1) return;
  constexpr int kPatchReach = 6;
  const auto inside = [&](double x, double y) {
    return cv::Point(cv::Point2d(warp * cv::Vec3d(x, y, 1)));
  };
  margin_ = cv::Mat(image.size(), CV_8UC1, cv::Scalar(UINT8_MAX));
  cv::rectangle(margin_, inside(kPatchReach, kPatchReach),
                inside(image.cols - kPatchReach, image.rows - kPatchReach), 0, cv::FILLED);
}

std::optional<Finding> ZoomWatch::observe(const ZoomEstimate& estimate) {
  constexpr int kSteadyFrames = 10;
  constexpr double kLongestDoubt = 0.35;  // seconds for which the map can wait
  // Until the zoom is named, what has been scaled back on trial is part of the evidence.
  const double zoom = estimate.zoom + (is_named_ ? 0 : log_zoom_);
  const double limit = thresholds_.max_zoom;
  const bool is_clear =
      std::abs(zoom) > std::max(limit / 2, thresholds_.clear_sigmas * estimate.sigma);
  // Rough estimates start nothing: they come in runs, where tracking is about to fail.
  const bool counts =
      is_named_ || is_in_doubt_ || (steadiness_ >= kSteadyFrames && estimate.sigma < limit / 2);
  steadiness_ =
      std::clamp(steadiness_ + (std::abs(zoom) < limit / 2 ? 1 : -1), 0, 2 * kSteadyFrames);
  // On trial a lens's other errors add up too, since the map is not renewed.
  const double before = std::exchange(last_zoom_, is_clear && counts ? zoom : 0);
  const bool is_zoomed = last_zoom_ * before > 0 &&
                         (is_in_doubt_ ? std::abs(zoom) > 2 * limit
                                       : std::min(std::abs(zoom), std::abs(before)) > limit);
  if (!is_clear) steady_time_ = time_;
  is_in_doubt_ = is_clear && counts && time_ - steady_time_ < kLongestDoubt;
  if (!is_named_ && !is_zoomed && !is_in_doubt_) {
    if (log_zoom_ != 0) last_zoom_ = 0;
    log_zoom_ = rate_ = 0;
    return std::nullopt;
  }
  // Following begins with the doubt, since a zoom that runs on soon leaves no inliers to show it.
  follow(estimate);
  if (!is_zoomed || std::exchange(is_named_, true)) return std::nullopt;
  return Finding{
      "calibration", "zoom",
      fmt::format("the focal length has changed from {:.0f} px to {:.0f}; the lens is zooming, or "
                  "stabilisation crops the image; images are being scaled back, but the path "
                  "may take some of it for travel, so fix the zoom",
                  camera_.fx, camera_.fx * std::exp(zoom))};
}

// An alpha-beta filter. What noise could explain is mostly ignored, or the zoom would wander.
void ZoomWatch::follow(const ZoomEstimate& estimate) {
  constexpr double kRateGain = 0.6;
  constexpr double kRateKept = 0.9;
  constexpr double kLargestStep = 0.1;
  constexpr double kLargestZoom = 2;  // as a logarithm
  const double squared = estimate.zoom * estimate.zoom;
  const double error = std::clamp(estimate.zoom, -kLargestStep, kLargestStep) * squared /
                       (squared + 4 * estimate.sigma * estimate.sigma);
  if (!std::isfinite(error / step_)) return;
  log_zoom_ = std::clamp(log_zoom_ + error, -kLargestZoom, kLargestZoom);
  rate_ = kRateKept * rate_ + kRateGain * error / step_;
}

void ZoomWatch::observe_loss() {
  steadiness_ = 0;
  last_zoom_ = 0;
  is_in_doubt_ = false;
  rate_ = 0;
  if (!is_named_) log_zoom_ = 0;
}

}  // namespace holdfast
