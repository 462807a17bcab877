#pragma once

namespace holdfast {

/// A patch is renewed beyond this zoom, or a turn of its logarithm.
inline constexpr double kMaxPatchZoom = 1.3;

struct MappingThresholds {
  int landmarks_per_image = 1500;  ///< if they were packed as closely as allowed
  double min_cornerness = 0.012;
  double min_parallax_deg = 0.6;
  int keyframes_with_images = 20;
  int localizing_keyframes = 100;  ///< of its own that a run keeps if it only localises
  int window = 6;  ///< keyframes in the local adjustment, and searched for a new landmark
  int window_iterations = 4;
  int probation_keyframes = 3;        ///< by then a landmark must have been seen again
  double min_find_share = 0.25;       ///< of the times that tracking looked for it
  double seen_through_margin = 0.15;  ///< of a landmark's depth
  double redundant_share = 0.85;      ///< of a keyframe's landmarks that three others see too
  double redundant_spacing = 0.5;     ///< and the distance to the nearest other, in spacings
  /// The share of a keyframe's depth surface that an older one must have seen, to be aligned with
  /// it.
  double revisit_overlap = 0.15;
};

}  // namespace holdfast
