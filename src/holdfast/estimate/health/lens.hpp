#pragma once

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/estimate/health/lens_search.hpp"
#include "holdfast/estimate/health/thresholds.hpp"

namespace holdfast {

/// The lens that fits a fragment best under a wide prior.
struct LensFit {
  Camera camera;
  double zoom_sigma;
  double radial_sigma;
  double gain;  ///< the share of the cost that it saves
};

/// A finding if no real lens has this calibration at this image size.
std::optional<Finding> diagnose_impossible_lens(const Camera& camera);

/// A finding if the map clearly fits another lens better. `adopted`: the fitted lens is now in use.
std::optional<Finding> diagnose_lens(const Camera& given, const LensFit& fit, bool adopted,
                                     const HealthThresholds& thresholds);

/// A finding if pairs of views clearly fit another lens than the one in use.
std::optional<Finding> diagnose_far_lens(const Camera& camera, const LensSearch& search,
                                         const HealthThresholds& thresholds);

/// A finding if the motion has not determined a focal length that was only guessed.
std::optional<Finding> diagnose_open_focal_length(double zoom_sigma,
                                                  const HealthThresholds& thresholds);

}  // namespace holdfast
