#pragma once

namespace holdfast {

struct HealthThresholds {
  double max_depth_error = 0.03;   ///< relative to the map's depth, and beyond noise
  double max_focal_error = 0.05;   ///< relative
  double max_radial_error = 0.06;  ///< of the radius, at the image's corner
  double max_zoom = 0.018;         ///< from the map to one frame, relative
  double max_zoom_sigma = 0.005;  ///< of a guessed focal length; formal, so several times too small
  double min_lens_gain = 0.05;    ///< share of the cost that another lens must save
  double doubt_lens_gain = 0.035;  ///< a larger saving starts a wide search over lenses
  double min_search_gain = 0.2;    ///< share of the two-view cost that this search must save
  /// Standard deviations that an error must exceed. Many, since they ignore correlated errors.
  double clear_sigmas = 5;
  double patience_s = 10;        ///< seconds without a first pose before the cause is reported
  int proven_depth_frames = 60;  ///< after so many sound ones, only an error everywhere counts
};

}  // namespace holdfast
