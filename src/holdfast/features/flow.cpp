#include "holdfast/features/flow.hpp"

#include <Eigen/LU>
#include <cmath>

namespace holdfast {
namespace {

constexpr int kMaxSteps = 10;
constexpr float kSettled = 0.03F;   // pixels of the level
constexpr float kMaxStride = 1.5F;  // beyond this the gradients say nothing
constexpr float kMaxTravel = 5;
constexpr float kMinContrast = 1.5F;  // grey values; less is sensor noise
constexpr float kDamping = 0.003F;    // keeps a window on a straight edge from sliding along it
// Neighbouring pixels share their errors, so a window holds fewer samples than pixels.
constexpr float kIndependentSamples = 12;

kernels::Pixels pixels_of(const cv::Mat& image) {
  return {image.data, static_cast<std::ptrdiff_t>(image.step)};
}

bool inside(const cv::Mat& image, const Eigen::Vector2f& at, float margin) {
  return at.x() >= margin && at.y() >= margin && at.x() <= image.cols - 1 - margin &&
         at.y() <= image.rows - 1 - margin;
}

float correlation_of(const kernels::Comparison& comparison) {
  constexpr float kBlank = 1;
  return comparison.values / std::sqrt(std::max(comparison.squared_norm, kBlank));
}

}  // namespace

Template make_template(const cv::Mat& image, const Eigen::Vector2f& centre,
                       const Eigen::Matrix2f& warp) {
  Template result;
  kernels::make_template(pixels_of(image), image.cols, image.rows,
                         {centre.x(), warp(0, 0), warp(0, 1), centre.y(), warp(1, 0), warp(1, 1)},
                         result);
  return result;
}

float correlate(const Template& reference, const Pyramid& pyramid, int level,
                const Eigen::Vector2f& pixel) {
  const Eigen::Vector2f at = pixel / level_scale(level);
  if (!inside(pyramid[level], at, 0)) return -1;
  return correlation_of(kernels::compare(reference, pixels_of(pyramid[level]), at.x(), at.y()));
}

std::optional<PatchAlignment> align(const Template& reference, const Pyramid& pyramid, int level,
                                    const Eigen::Vector2f& start) {
  constexpr float kMargin = 2;
  if (reference.contrast < kMinContrast) return std::nullopt;
  const cv::Mat& image = pyramid[level];
  const float scale = level_scale(level);
  Eigen::Matrix2f hessian;
  hessian << reference.xx + kDamping, reference.xy, reference.xy, reference.yy + kDamping;
  const Eigen::Matrix2f inverse_hessian = hessian.inverse();

  Eigen::Vector2f at = start / scale;
  Eigen::Vector2f previous_step = Eigen::Vector2f::Zero();
  float correlation = 0;
  for (int i = 0; i < kMaxSteps; ++i) {
    if (!inside(image, at, kMargin)) return std::nullopt;
    const auto comparison = kernels::compare(reference, pixels_of(image), at.x(), at.y());
    correlation = correlation_of(comparison);
    if (comparison.squared_norm < kMinContrast * kMinContrast * kernels::kWindowArea / 4) {
      return std::nullopt;
    }
    Eigen::Vector2f step = inverse_hessian * Eigen::Vector2f(comparison.dx, comparison.dy) /
                           std::sqrt(comparison.squared_norm);
    const float length = step.norm();
    if (length > kMaxStride) step *= kMaxStride / length;
    if (step.dot(previous_step) < 0) step /= 2;  // sharp texture makes it overshoot
    at -= step;
    previous_step = step;
    if (length < kSettled) break;
  }
  if (correlation <= 0 || !inside(image, at, kMargin) || (at - start / scale).norm() > kMaxTravel) {
    return std::nullopt;
  }
  const float misfit = std::max(1 / (correlation * correlation) - 1, 0.0F);
  return PatchAlignment{at * scale,
                        inverse_hessian * (misfit / kIndependentSamples * scale * scale),
                        correlation, level};
}

std::optional<PatchAlignment> follow(const Pyramid& from, const Eigen::Vector2f& pixel,
                                     const Pyramid& to, const Eigen::Vector2f& guess,
                                     const Eigen::Matrix2f& warp, int finest_level) {
  constexpr float kMinCoarseCorrelation = 0.6F;
  const Eigen::Matrix2f inverse_warp = warp.inverse();
  std::optional<PatchAlignment> found;
  Eigen::Vector2f estimate = guess;
  for (int level = from.top(); level >= finest_level; --level) {
    found = align(make_template(from[level], pixel / level_scale(level), inverse_warp), to, level,
                  estimate);
    if (found && found->correlation > kMinCoarseCorrelation) estimate = found->pixel;
  }
  return found;
}

}  // namespace holdfast
