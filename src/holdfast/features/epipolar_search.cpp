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

Eigen::Matrix2f patch_warp(const Lens& own, const Eigen::Vector2d& ray, double inverse_depth,
                           const OtherView& other) {
  const Eigen::Vector3d point = other.other_from_own.linear() * ray.homogeneous() +
                                inverse_depth * other.other_from_own.translation();
  const Eigen::Matrix<double, 3, 2> axes =
      other.other_from_own.linear().leftCols<2>() * own.pixel_per_ray(ray).inverse();
  return other.lens.pixel_warp(point, axes).cast<float>();
}

std::optional<PatchAlignment> search_epipolar(const Patch& patch, const Lens& own,
                                              const Eigen::Vector2d& ray, double far_inverse_depth,
                                              double near_inverse_depth, const OtherView& other,
                                              const PatchThresholds& thresholds) {
  constexpr float kMaxZoom = 1.15F;  // of the patch, before its template is made anew
  const Eigen::Vector3d direction = other.other_from_own.linear() * ray.homogeneous();
  const Eigen::Vector3d baseline = other.other_from_own.translation();
  // The ray moves at speed / z^2 for each unit of inverse depth.
  const double speed =
      other.lens.focal() *
      (baseline.head<2>() * direction.z() - direction.head<2>() * baseline.z()).norm();

  thread_local std::vector<Sample> samples;
  samples.clear();
  std::optional<Patch::Warped> coarse;
  double template_z = 0;
  double inverse_depth = far_inverse_depth;
  for (int i = 0; i < kMaxSamples && inverse_depth <= near_inverse_depth; ++i) {
    const Eigen::Vector3d point = direction + inverse_depth * baseline;
    const auto pixel = other.lens.visible_pixel(point);
    if (!pixel && !samples.empty()) break;
    if (pixel && (point.z() > template_z * kMaxZoom || point.z() < template_z / kMaxZoom)) {
      coarse = patch.warped(1, patch_warp(own, ray, inverse_depth, other), other.pyramid);
      template_z = point.z();
    }
    if (pixel && coarse) {
      const Eigen::Vector2f at = pixel->cast<float>();
      samples.push_back(
          {at, inverse_depth, correlate(coarse->reference, other.pyramid, coarse->level, at)});
    }
    const double step_px = level_scale(coarse ? coarse->level : patch.level() + 1);
    inverse_depth += step_px * point.z() * point.z() / speed;
  }
  if (samples.empty()) return std::nullopt;

  const auto best = std::ranges::max_element(samples, {}, &Sample::correlation);
  if (best->correlation < kMinPeak) return std::nullopt;
  const float misfit = 1 - best->correlation;
  const float rival_limit = 1 - std::max(misfit * kMinRivalMisfitRatio, misfit + kMinRivalGap);
  for (auto sample = samples.begin(); sample != samples.end(); ++sample) {
    if (std::abs(sample - best) > 2 && sample->correlation > rival_limit) return std::nullopt;
  }
  return patch.find(other.pyramid, best->pixel, patch_warp(own, ray, best->inverse_depth, other),
                    thresholds);
}

}  // namespace holdfast
