#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// How far apart keyframes should be.
struct ViewSpacing {
  double shift = 0.08;  ///< as a share of the scene's depth
  double turn_deg = 12;

  /// How different two views are, given as world_from_camera. 1 is one spacing.
  [[nodiscard]] double between(const Similarity& a, const Similarity& b, double depth) const {
    return std::hypot((a.translation - b.translation).norm() / (depth * shift),
                      log_rotation(a.rotation.transpose() * b.rotation).norm() / radians(turn_deg));
  }
};

}  // namespace holdfast
