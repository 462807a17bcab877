#pragma once

#include <span>
#include <vector>

#include "holdfast/geometry/measurement.hpp"
#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// Cameras, points, and the measurements that tie them together.
struct Bundle {
  struct View {
    int camera;
    Measurement measurement;
  };

  std::vector<Pose> cameras;  ///< camera_from_world; the free ones first
  int free_cameras = 0;
  std::vector<Eigen::Vector3d> points;
  std::vector<View> views;         ///< grouped by point
  std::vector<int> first_view{0};  ///< of each point, and one past the last

  /// Adds a point that owns the views appended since the last one.
  void close_point(const Eigen::Vector3d& position) {
    points.push_back(position);
    first_view.push_back(static_cast<int>(views.size()));
  }

  [[nodiscard]] std::span<const View> views_of(std::size_t point) const {
    return {views.data() + first_view[point], views.data() + first_view[point + 1]};
  }
};

/// Moves the free cameras and all points to lower the robust reprojection cost, which it returns.
/// Levenberg-Marquardt with the points eliminated by the Schur complement.
double adjust(Bundle& bundle, int max_iterations);

}  // namespace holdfast
