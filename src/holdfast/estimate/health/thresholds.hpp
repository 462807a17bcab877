#pragma once

namespace holdfast {

struct HealthThresholds {
  int stereo_period = 60;         ///< frames between checks of a rig that seems sound
  double min_stereo_share = 0.4;  ///< of the searches in the right image; less triggers a check
  double max_row_error_px = 1;    ///< the median distance from the epipolar lines
  double max_disparity_offset_px = 1.5;
  double min_twin_share = 0.25;    ///< of corners seen in both halves of a side-by-side image
  double max_depth_error = 0.03;   ///< relative to the map's depth, and beyond noise
  int depth_frames = 15;           ///< frames over which depth is judged
  double min_depth_share = 0.1;    ///< of the pixels that must have a depth
  double max_focal_error = 0.05;   ///< relative
  double max_radial_error = 0.06;  ///< of the radius, at the image's corner
  double max_zoom = 0.018;         ///< from the map to one frame, relative
  double max_zoom_sigma = 0.005;  ///< of a guessed focal length; formal, so several times too small
  double min_lens_gain = 0.05;    ///< share of the cost that another lens must save
  double doubt_lens_gain = 0.035;  ///< a larger saving starts a wide search over lenses
  double min_search_gain = 0.2;    ///< share of the two-view cost that this search must save
  /// Standard deviations that an error must exceed. Many, since they ignore correlated errors.
  double clear_sigmas = 5;
  int pattern_moves = 2;         ///< changes of view that a cell must outlast to be masked
  int named_pattern_moves = 25;  ///< the same, to be reported as a fixed pattern
  double patience_s = 10;        ///< seconds without a first pose before the cause is reported
  bool repairs_stereo = true;    ///< swap or turn the right image, or drop it, if the rig is faulty
  bool wipes_dots = true;        ///< remove a projector's dots from the images
  int stereo_patience = 4;       ///< the factor by which checks of a sound rig may grow apart
  int max_stereo_turns = 3;   ///< corrections in a row; more mean that the pair is unsynchronised
  double min_yaw_deg = 0.75;  ///< a smaller yaw of the right camera is left to the disparity offset
  int proven_depth_frames = 60;  ///< after so many sound ones, only an error everywhere counts
  int pattern_period = 10;       ///< frames between looks for a pattern that was not there at first
  bool pattern_forgives = true;  ///< a pattern's cell that changes once keeps half of its count
  bool pattern_excuses_passers = true;  ///< objects that pass a still camera reset the counts

  template <class F>
  void visit(F&& f) {
    f("stereo_period", stereo_period);
    f("min_stereo_share", min_stereo_share);
    f("max_row_error_px", max_row_error_px);
    f("max_disparity_offset_px", max_disparity_offset_px);
    f("min_twin_share", min_twin_share);
    f("max_depth_error", max_depth_error);
    f("depth_frames", depth_frames);
    f("min_depth_share", min_depth_share);
    f("max_focal_error", max_focal_error);
    f("max_radial_error", max_radial_error);
    f("max_zoom", max_zoom);
    f("max_zoom_sigma", max_zoom_sigma);
    f("min_lens_gain", min_lens_gain);
    f("doubt_lens_gain", doubt_lens_gain);
    f("min_search_gain", min_search_gain);
    f("clear_sigmas", clear_sigmas);
    f("pattern_moves", pattern_moves);
    f("named_pattern_moves", named_pattern_moves);
    f("patience_s", patience_s);
    f("repairs_stereo", repairs_stereo);
    f("wipes_dots", wipes_dots);
    f("stereo_patience", stereo_patience);
    f("max_stereo_turns", max_stereo_turns);
    f("min_yaw_deg", min_yaw_deg);
    f("proven_depth_frames", proven_depth_frames);
    f("pattern_period", pattern_period);
    f("pattern_forgives", pattern_forgives);
    f("pattern_excuses_passers", pattern_excuses_passers);
  }
};

}  // namespace holdfast
