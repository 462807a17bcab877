#include "holdfast/base/features/flow.hpp"

#include <Eigen/LU>
#include <cmath>

namespace holdfast {
namespace {

constexpr int kMaxSteps = 10;
constexpr float kSettled = 0.04F;   // pixels of the level
constexpr float kMaxStride = 1.5F;  // beyond this the gradients say nothing
constexpr float kMaxTravel = 5;
constexpr float kMinContrast = 1.5F;  // grey values; less is sensor noise
constexpr float kDamping = 0.003F;    // keeps a window on a straight edge from sliding along it
// Neighbouring pixels share their errors, so a window holds fewer samples than pixels.
// With this many, the predicted errors match the residuals in maps of real recordings.
constexpr float kIndependentSamples = 4;

bool inside(const cv::Mat& image, const Eigen::Vector2f& at, float margin) {
  return at.x() >= margin && at.y() >= margin && at.x() <= image.cols - 1 - margin &&
         at.y() <= image.rows - 1 - margin;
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

void correlate_along(const Template& reference, const Pyramid& pyramid, int level,
                     const Eigen::Vector2f& first, const Eigen::Vector2f& step,
                     std::span<float> correlations) {
  const float scale = 1 / level_scale(level);
  kernels::correlate_along(
      reference, pixels_of(pyramid[level]),
      {scale * first.x(), scale * first.y(), scale * step.x(), scale * step.y()}, correlations);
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
  kernels::Comparison comparison{};
  for (int i = 0; i < kMaxSteps; ++i) {
    if (!inside(image, at, kMargin)) return std::nullopt;
    comparison = kernels::compare(reference, pixels_of(image), at.x(), at.y());
    if (comparison.squared_norm < kMinContrast * kMinContrast * kernels::kWindowArea / 4) {
      return std::nullopt;
    }
    Eigen::Vector2f step = inverse_hessian * Eigen::Vector2f(comparison.dx, comparison.dy) *
                           (1 / std::sqrt(comparison.squared_norm));
    const float squared_length = step.squaredNorm();
    if (squared_length > kMaxStride * kMaxStride) step *= kMaxStride / std::sqrt(squared_length);
    if (step.dot(previous_step) < 0) step /= 2;  // sharp texture makes it overshoot
    at -= step;
    previous_step = step;
    if (squared_length < kSettled * kSettled) break;
  }
  const float correlation = comparison.correlation();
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
                                     const Eigen::Matrix2f& warp, int finest_level,
                                     int coarsest_level) {
  constexpr float kMinCoarseCorrelation = 0.6F;
  const Eigen::Matrix2f inverse_warp = warp.inverse();
  std::optional<PatchAlignment> found;
  Eigen::Vector2f estimate = guess;
  for (int level = std::min(from.top(), coarsest_level); level >= finest_level; --level) {
    found = align(make_template(from[level], pixel / level_scale(level), inverse_warp), to, level,
                  estimate);
    if (found && found->correlation > kMinCoarseCorrelation) estimate = found->pixel;
  }
  return found;
}

}  // namespace holdfast
