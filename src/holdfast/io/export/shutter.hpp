#pragma once

#include <holdfast/results.hpp>
#include <map>

namespace holdfast {

/// How a camera moved while a rolling shutter read one image. Exports take that motion out, since
/// their cameras have one pose for all rows. The default is a global shutter.
struct Shutter {
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();   ///< from the first row to the last
  Eigen::Vector3d shift = Eigen::Vector3d::Zero();  ///< the same, in depths of the scene

  /// What to add to a ray at z = 1 in this row of the lens's image, for the middle row's pose.
  [[nodiscard]] Eigen::Vector3d correction(const Eigen::Vector3d& ray, double row,
                                           const Camera& lens) const {
    return (row / lens.height - 0.5) * (turn.cross(ray) + shift);
  }
};

/// By index of the frame, for those that show points. Empty if the shutter is global.
[[nodiscard]] std::map<int, Shutter> shutters_of(const Results& results);

}  // namespace holdfast
