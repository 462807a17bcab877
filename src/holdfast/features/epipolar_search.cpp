#include "holdfast/features/epipolar_search.hpp"

#include <algorithm>
#include <vector>

namespace holdfast {
namespace {

constexpr int kMaxSamples = 200;
constexpr float kMinPeak = 0.6F;
// A rival makes the match ambiguous unless its misfit, 1 - correlation, is this much larger.
constexpr float kMinRivalMisfitRatio = 1.6F;
constexpr float kMinRivalGap = 0.03F;

struct Sample {
  Eigen::Vector2f pixel;
  double inverse_depth;
  float correlation;
};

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
  constexpr double kMaxSquaredZoom = 1.15 * 1.15;  // of the patch, before its template is made anew
  constexpr std::size_t kSamplesPerScale = 16;  // the lens's scale changes slowly along the curve
  const Eigen::Vector3d at_infinity = other.other_from_own.linear() * bearing;
  const Eigen::Vector3d baseline = other.other_from_own.translation();
  // The direction d turns by sweep / |d|^2 radians for each unit of inverse depth.
  const double sweep = at_infinity.cross(baseline).norm();

  thread_local std::vector<Sample> samples;
  samples.clear();
  std::optional<Patch::Warped> coarse;
  double template_squared = 0;
  double pixels_per_radian = other.lens.focal();
  double inverse_depth = far_inverse_depth;
  for (int i = 0; i < kMaxSamples && inverse_depth <= near_inverse_depth; ++i) {
    const Eigen::Vector3d direction = at_infinity + inverse_depth * baseline;
    const double squared = direction.squaredNorm();
    const auto pixel = other.lens.visible_pixel(direction);
    if (!pixel && !samples.empty()) break;
    if (pixel && samples.size() % kSamplesPerScale == 0) {
      pixels_per_radian =
          (other.lens.pixel_jacobian(direction) * baseline).norm() * squared / sweep;
    }
    if (pixel && (squared > template_squared * kMaxSquaredZoom ||
                  squared < template_squared / kMaxSquaredZoom)) {
      coarse = patch.warped(1, patch_warp(own, {bearing, inverse_depth}, other), other.pyramid);
      template_squared = squared;
    }
    if (pixel && coarse) {
      const Eigen::Vector2f at = pixel->cast<float>();
      samples.push_back(
          {at, inverse_depth, correlate(coarse->reference, other.pyramid, coarse->level, at)});
    }
    const double step_px = level_scale(coarse ? coarse->level : patch.level() + 1);
    inverse_depth += step_px / pixels_per_radian * squared / sweep;
  }
  if (samples.empty()) return std::nullopt;

  const auto best = std::ranges::max_element(samples, {}, &Sample::correlation);
  if (best->correlation < kMinPeak) return std::nullopt;
  const float misfit = 1 - best->correlation;
  const float rival_limit = 1 - std::max(misfit * kMinRivalMisfitRatio, misfit + kMinRivalGap);
  for (auto sample = samples.begin(); sample != samples.end(); ++sample) {
    if (std::abs(sample - best) > 2 && sample->correlation > rival_limit) return std::nullopt;
  }
  return patch.find(other.pyramid, best->pixel,
                    patch_warp(own, {bearing, best->inverse_depth}, other), thresholds);
}

}  // namespace holdfast
