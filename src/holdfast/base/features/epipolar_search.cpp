#include "holdfast/base/features/epipolar_search.hpp"

#include <algorithm>
#include <array>

namespace holdfast {
namespace {

constexpr int kMaxSamples = 200;
constexpr int kStraightSamples = 16;
constexpr float kMinPeak = 0.6F;
// A rival makes the match ambiguous unless its misfit, 1 - correlation, is this much larger.
constexpr float kMinRivalMisfitRatio = 1.6F;
constexpr float kMinRivalGap = 0.03F;

// The epipolar curve of one bearing: where its point appears at each inverse depth.
class EpipolarCurve {
 public:
  EpipolarCurve(const Eigen::Vector3d& bearing, const OtherView& other)
      : lens_(other.lens),
        at_infinity_(other.other_from_own.linear() * bearing),
        baseline_(other.other_from_own.translation()),
        sweep_(at_infinity_.cross(baseline_).norm()) {}

  [[nodiscard]] std::optional<Eigen::Vector2d> pixel(double inverse_depth) const {
    return lens_.visible_pixel(direction(inverse_depth));
  }
  /// The squared ratio of the point's distance from the other camera to that from the own camera.
  [[nodiscard]] double squared_ratio(double inverse_depth) const {
    return direction(inverse_depth).squaredNorm();
  }
  /// The inverse depth at which the point appears a small angle farther along.
  [[nodiscard]] double after(double inverse_depth, double angle) const {
    const Eigen::Vector3d from = direction(inverse_depth);
    const double divisor = sweep_ - angle * from.dot(baseline_);
    return divisor > 0 ? inverse_depth + angle * from.squaredNorm() / divisor : INFINITY;
  }
  [[nodiscard]] double pixels_per_radian(double inverse_depth) const {
    return (lens_.pixel_jacobian(direction(inverse_depth)) * baseline_).norm() *
           squared_ratio(inverse_depth) / sweep_;
  }

 private:
  [[nodiscard]] Eigen::Vector3d direction(double inverse_depth) const {
    return at_infinity_ + inverse_depth * baseline_;
  }

  const Lens& lens_;
  Eigen::Vector3d at_infinity_;
  Eigen::Vector3d baseline_;
  double sweep_;  // the direction d turns by sweep / |d|^2 radians for each unit of inverse depth
};

// A patch's correlation at each pixel of its coarse level along the curve.
struct Scan {
  int count = 0;
  std::array<float, kMaxSamples + kStraightSamples> correlations;
  std::array<Eigen::Vector2f, kMaxSamples + kStraightSamples> pixels;
  std::array<double, kMaxSamples + kStraightSamples> inverse_depths;
};

void scan_curve(const Patch& patch, const Lens& own, const Eigen::Vector3d& bearing,
                double inverse_depth, double near_inverse_depth, const OtherView& other,
                Scan& scan) {
  constexpr double kMaxSquaredZoom = 1.15 * 1.15;  // of the patch, before its template is made anew
  const EpipolarCurve curve(bearing, other);
  std::optional<Patch::Warped> coarse;
  double template_ratio = 0;
  double pixels_per_radian = other.lens.focal();
  auto pixel = curve.pixel(inverse_depth);
  for (int taken = 0; taken < kMaxSamples && inverse_depth <= near_inverse_depth;) {
    if (!pixel && scan.count > 0) break;
    const double ratio = curve.squared_ratio(inverse_depth);
    if (pixel) pixels_per_radian = curve.pixels_per_radian(inverse_depth);
    if (pixel &&
        (ratio > template_ratio * kMaxSquaredZoom || ratio < template_ratio / kMaxSquaredZoom)) {
      coarse = patch.warped(1, patch_warp(own, {bearing, inverse_depth}, other), other.pyramid);
      template_ratio = ratio;
    }
    // Take the longest stretch of the curve that is nearly straight, and ends in range and in view.
    const double angle =
        level_scale(coarse ? coarse->level : patch.level() + 1) / pixels_per_radian;
    int samples = pixel ? kStraightSamples : 1;
    double end = 0;
    std::optional<Eigen::Vector2d> end_pixel;
    for (;; samples /= 2) {
      end = curve.after(inverse_depth, samples * angle);
      end_pixel = end <= near_inverse_depth ? curve.pixel(end) : std::nullopt;
      if (samples == 1 ||
          (end_pixel && std::abs(curve.squared_ratio(end) / ratio - 1) < kMaxSquaredZoom - 1))
        break;
    }
    if (pixel && coarse) {
      const Eigen::Vector2f step = ((end_pixel.value_or(*pixel) - *pixel) / samples).cast<float>();
      correlate_along(coarse->reference, other.pyramid, coarse->level, pixel->cast<float>(), step,
                      std::span(scan.correlations).subspan(scan.count, samples));
      const double deeper = samples > 1 ? (end - inverse_depth) / samples : 0;
      for (int i = 0; i < samples; ++i, ++scan.count) {
        scan.pixels[scan.count] = pixel->cast<float>() + i * step;
        scan.inverse_depths[scan.count] = inverse_depth + i * deeper;
      }
    }
    taken += samples;
    inverse_depth = end;
    pixel = end_pixel;
  }
}

}  // namespace

Eigen::Matrix2f patch_warp(const Lens& own, const HomogeneousPoint& point, const OtherView& other) {
  const Eigen::Matrix<double, 3, 2> axes =
      other.other_from_own.linear() * own.pixel_axes(point.xyz);
  return (other.lens.pixel_jacobian((other.other_from_own * point).xyz) * axes).cast<float>();
}

std::optional<PatchAlignment> search_epipolar(const Patch& patch, const Lens& own,
                                              const Eigen::Vector3d& bearing,
                                              double far_inverse_depth, double near_inverse_depth,
                                              const OtherView& other,
                                              const PatchThresholds& thresholds) {
  Scan scan;
  scan_curve(patch, own, bearing, far_inverse_depth, near_inverse_depth, other, scan);
  const std::span<const float> correlations(scan.correlations.data(), scan.count);
  if (correlations.empty()) return std::nullopt;

  const auto best = std::ranges::max_element(correlations) - correlations.begin();
  if (correlations[best] < kMinPeak) return std::nullopt;
  const float misfit = 1 - correlations[best];
  const float rival_limit = 1 - std::max(misfit * kMinRivalMisfitRatio, misfit + kMinRivalGap);
  for (int i = 0; i < scan.count; ++i) {
    if (std::abs(i - best) > 2 && correlations[i] > rival_limit) return std::nullopt;
  }
  return patch.find(other.pyramid, scan.pixels[best],
                    patch_warp(own, {bearing, scan.inverse_depths[best]}, other), thresholds);
}

}  // namespace holdfast
