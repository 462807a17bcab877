#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/geometry/sensor_error.hpp"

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

  /// If set, it is solved for too, and `velocities` holds one for each camera.
  std::optional<SensorError> sensor_error;
  std::vector<Twist> velocities;

  /// Where the view's camera takes a point of the world to be.
  [[nodiscard]] Eigen::Vector3d seen_at(const View& view, const Eigen::Vector3d& position) const {
    const Eigen::Vector3d point = cameras[view.camera] * position;
    return sensor_error ? sensor_error->displaced(point, view.measurement, velocities[view.camera])
                        : point;
  }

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

/// The standard deviation of one of the sensor's errors. Needs bundle.sensor_error.
double sensor_error_sigma(Bundle& bundle, SensorError::Kind kind);

}  // namespace holdfast
