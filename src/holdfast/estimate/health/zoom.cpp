#include "holdfast/estimate/health/zoom.hpp"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {
namespace {

constexpr int kSteadyFrames = 10;
constexpr int kZoomedFrames = 2;

}  // namespace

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

std::optional<Finding> diagnose_zoom(const std::deque<ZoomEstimate>& frames, double focal,
                                     const HealthThresholds& thresholds) {
  if (std::ssize(frames) < kSteadyFrames + kZoomedFrames) return std::nullopt;
  const double zoom = frames.back().zoom;
  const auto is_steady = [&](const ZoomEstimate& one) {
    return std::abs(one.zoom) < thresholds.max_zoom / 2;
  };
  const auto is_zoomed = [&](const ZoomEstimate& one) {
    return one.zoom * zoom > 0 &&
           std::abs(one.zoom) > std::max(thresholds.max_zoom, thresholds.clear_sigmas * one.sigma);
  };
  if (2 * std::ranges::count_if(frames, is_steady) < std::ssize(frames) ||
      !std::all_of(frames.end() - kZoomedFrames, frames.end(), is_zoomed)) {
    return std::nullopt;
  }
  return Finding{
      "calibration", "zoom",
      fmt::format("the focal length has changed from {:.0f} px to {:.0f}; the lens is zooming, or "
                  "stabilisation crops the image; images are being scaled back, but the path "
                  "may take some of it for travel, so fix the zoom",
                  focal, focal * (1 + zoom))};
}

void ZoomWatch::repair(cv::Mat& image) {
  if (!follows_ || image.empty()) return;
  log_zoom_ += rate_;
  const double scale = std::exp(-log_zoom_);
  const cv::Matx23d warp(scale, 0, (1 - scale) * camera_.cx, 0, scale, (1 - scale) * camera_.cy);
  cv::Mat scaled;
  cv::warpAffine(image, scaled, warp, image.size(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  image = scaled;
  margin_.release();  // frames may still hold the old one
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
  if (!follows_) {
    frames_.push_back(estimate);
    if (std::ssize(frames_) > 2 * kSteadyFrames) frames_.pop_front();
    auto finding = diagnose_zoom(frames_, camera_.fx, thresholds_);
    if (!finding) return std::nullopt;
    follows_ = true;
    log_zoom_ = std::log1p(estimate.zoom);
    rate_ = log_zoom_ / kZoomedFrames;
    return finding;
  }
  // An alpha-beta filter. What noise could explain is mostly ignored, or the zoom would wander.
  constexpr double kRateGain = 0.6;
  constexpr double kRateKept = 0.8;
  constexpr double kLargestStep = 0.1;
  constexpr double kLargestZoom = 2;  // as a logarithm
  const double squared = estimate.zoom * estimate.zoom;
  const double error = std::clamp(estimate.zoom, -kLargestStep, kLargestStep) * squared /
                       (squared + 4 * estimate.sigma * estimate.sigma);
  if (!std::isfinite(error)) return std::nullopt;
  log_zoom_ = std::clamp(log_zoom_ + error, -kLargestZoom, kLargestZoom);
  rate_ = kRateKept * rate_ + kRateGain * error;
  return std::nullopt;
}

void ZoomWatch::observe_loss() {
  frames_.clear();
  rate_ = 0;
}

}  // namespace holdfast
