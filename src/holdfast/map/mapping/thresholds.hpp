#pragma once

namespace holdfast {

struct MappingThresholds {
  int landmarks_per_image = 1500;  ///< if they were packed as closely as allowed
  double min_cornerness = 0.012;
  double min_parallax_deg = 0.6;
  /// A point with less parallax is kept as a far one, if the standard deviation of its inverse
  /// depth is below this share of the scene's.
  double max_far_sigma = 0.1;
  /// A single camera that has travelled less than this share of the scene's depth since the last
  /// keyframe has only turned.
  double max_turn_baseline = 0.01;
  int partner_keyframes = 6;  ///< in which a new landmark is looked for
  int search_rounds = 3;      ///< corners that are tried at one spot, until one gives a landmark
  int keyframes_with_images = 20;
  int localizing_keyframes = 100;  ///< of its own that a run keeps if it only localises
  int window = 6;                  ///< keyframes in the local adjustment
  int window_iterations = 4;
  double max_patch_zoom = 1.3;  ///< beyond this or the next, a landmark takes a new patch
  double max_patch_turn_deg = 15;
  int probation_keyframes = 3;        ///< by then a landmark must have been seen again
  double min_find_share = 0.25;       ///< of the times that tracking looked for it
  double seen_through_margin = 0.15;  ///< of a landmark's depth
  bool doubts_first_depth = true;  ///< a depth fault in the first keyframes applies to all of them
  double redundant_share = 0.85;   ///< of a keyframe's landmarks that three others see too
  double redundant_spacing = 0.5;  ///< and the distance to the nearest other, in spacings
  /// The share of a keyframe's depth surface that an older one must have seen, to be aligned with
  /// it.
  double revisit_overlap = 0.15;

  template <class F>
  void visit(F&& f) {
    f("landmarks_per_image", landmarks_per_image);
    f("min_cornerness", min_cornerness);
    f("min_parallax_deg", min_parallax_deg);
    f("max_far_sigma", max_far_sigma);
    f("max_turn_baseline", max_turn_baseline);
    f("partner_keyframes", partner_keyframes);
    f("search_rounds", search_rounds);
    f("keyframes_with_images", keyframes_with_images);
    f("localizing_keyframes", localizing_keyframes);
    f("window", window);
    f("window_iterations", window_iterations);
    f("max_patch_zoom", max_patch_zoom);
    f("max_patch_turn_deg", max_patch_turn_deg);
    f("probation_keyframes", probation_keyframes);
    f("min_find_share", min_find_share);
    f("seen_through_margin", seen_through_margin);
    f("doubts_first_depth", doubts_first_depth);
    f("redundant_share", redundant_share);
    f("redundant_spacing", redundant_spacing);
    f("revisit_overlap", revisit_overlap);
  }
};

}  // namespace holdfast
