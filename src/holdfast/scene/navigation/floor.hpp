#pragma once

#include <holdfast/results.hpp>
#include <optional>

namespace holdfast {

/// The normal points up, so a point's signed distance is its height above the plane.
using Plane = Eigen::Hyperplane<double, 3>;

/// The largest flat surface that faces roughly `up`, lies beneath `camera` and has next to nothing
/// beneath it. If `up_is_exact`, only its height is fitted.
[[nodiscard]] std::optional<Plane> find_floor(const DenseCloud& cloud,
                                              const Eigen::Vector3d& camera,
                                              const Eigen::Vector3d& up, bool up_is_exact);

}  // namespace holdfast
