#pragma once

#include <algorithm>
#include <vector>
#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/point.hpp"
#include "holdfast/estimate/solver/ids.hpp"

namespace holdfast {

/// An inverse depth of fewer standard deviations than this may as well be zero.
inline constexpr double kFiniteSigmas = 4;

/// A landmark found in an image.
struct Match {
  LandmarkId landmark;
  HomogeneousPoint position;
  Measurement measurement;
  /// What one standard deviation of the landmark's inverse depth adds to `position`.
  HomogeneousPoint spread{Eigen::Vector3d::Zero(), 0};
  int standing = 0;       ///< how often tracking has found the landmark
  bool is_guess = false;  ///< its depth has not been measured
  float mask_odds = 1;    ///< what a mask over it multiplies its odds of being static by

  [[nodiscard]] bool has_finite_depth() const { return position.w > kFiniteSigmas * spread.w; }

  /// The measurement, made less sure in the direction in which the landmark's uncertain depth
  /// moves it in this view.
  [[nodiscard]] Measurement widened(const Pose& camera_from_world) const {
    const double along = measurement.bearing.cast<double>().dot((camera_from_world * position).xyz);
    const Eigen::Vector2f shift =
        measurement.whitening * ((camera_from_world * spread).xyz / along).cast<float>();
    const float root = std::sqrt(1 + shift.squaredNorm());
    Measurement result = measurement;
    // Multiplies by (I + shift shift^T)^(-1/2).
    result.whitening -= shift * (shift.transpose() * measurement.whitening) / (root * (root + 1));
    return along > 0 ? result : measurement;
  }
};

inline std::vector<LandmarkId> landmarks_of(const std::vector<Match>& matches) {
  std::vector<LandmarkId> ids;
  ids.reserve(matches.size());
  for (const Match& match : matches) ids.push_back(match.landmark);
  return ids;
}

inline std::vector<LandmarkId> landmarks_only_in(const std::vector<Match>& one,
                                                 const std::vector<Match>& other) {
  std::vector<LandmarkId> ids = landmarks_of(one);
  std::erase_if(ids,
                [&](LandmarkId id) { return std::ranges::count(other, id, &Match::landmark) > 0; });
  return ids;
}

}  // namespace holdfast
