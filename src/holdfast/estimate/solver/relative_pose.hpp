#pragma once

#include <span>
#include <vector>

#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

struct MeasurementPair {
  Measurement first;
  Measurement second;
};

struct TwoViewThresholds {
  int min_points = 40;
  double min_inlier_share = 0.5;
  double min_parallax_deg = 1.5;       ///< the median
  double min_unexplained_deg = 0.22;   ///< what the best pure rotation leaves, as a median
  double ambiguity_cost_ratio = 1.25;  ///< another motion must cost this much more
};

/// Motion and structure from two views, scaled so that the median depth is 1.
struct TwoViews {
  /// In order of how near the attempt came to success.
  enum class Outcome { few_matches, only_turns, no_parallax, no_fit, ambiguous, solved };
  struct Point {
    MeasurementPair seen;
    HomogeneousPoint position;  ///< in the first camera's frame
  };

  Outcome outcome = Outcome::few_matches;
  Pose second_from_first = Pose::Identity();
  /// If solved, the scene. With `only_turns`, the pairs that the rotation fits.
  std::vector<Point> points;
  /// With `only_turns`, what the rotation leaves unexplained, as a share of what it may.
  double unexplained = 0;

  /// Whether the pairs fit, but the camera has not travelled enough to solve them.
  [[nodiscard]] bool is_still() const {
    return outcome == Outcome::only_turns || outcome == Outcome::no_parallax;
  }
};

/// Adjusts every motion that may explain the pairs, for a plane or a general scene, and takes the
/// best unless a rotation alone, or a different motion, would do about as well.
TwoViews solve_two_views(std::span<const MeasurementPair> pairs, double focal,
                         const TwoViewThresholds& thresholds);

}  // namespace holdfast
