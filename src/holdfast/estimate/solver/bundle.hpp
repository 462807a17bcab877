#pragma once

#include <span>
#include <vector>

#include "holdfast/base/geometry/sensor_error.hpp"
#include "holdfast/estimate/factors/factor.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {

/// Cameras, points, and the measurements that tie them together.
struct Bundle {
  struct View {
    int camera;
    Measurement measurement;
  };

  std::vector<MotionState> cameras;  ///< the free ones first; velocities are held
  int free_cameras = 0;
  std::vector<HomogeneousPoint> points;
  /// Grouped by point. A point is solved for as a bearing and an inverse depth from its first view.
  std::vector<View> views;
  std::vector<int> first_view{0};  ///< of each point, and one past the last

  SensorError sensor_error;
  SensorPrior sensor_prior;  ///< says which errors are solved for too
  /// For each camera, whether its measurements come from a saved map and so are already free of the
  /// sensor's errors. Empty if none are.
  std::vector<bool> is_corrected;

  /// All other measurements. To them, camera i is state i.
  Factors factors;
  /// The variables of the factors. All are solved for, but for the poses of cameras that are not
  /// free.
  Values values;

  /// Set by adjust(): the standard deviation of each point's inverse depth in its first view, if
  /// the cameras were exact.
  std::vector<float> inverse_depth_sigmas;

  /// The number of blocks of six unknowns: one for each free camera, and one for a free sensor.
  [[nodiscard]] int blocks() const { return free_cameras + (sensor_prior.frees_any() ? 1 : 0); }

  [[nodiscard]] AnchoredPoint anchored(std::size_t point) const {
    return {cameras[views_of(point).front().camera].camera_from_world, points[point]};
  }

  [[nodiscard]] bool has_errors(int camera) const {
    return is_corrected.empty() || !is_corrected[camera];
  }

  /// Where the view's camera takes a point of the world to be.
  [[nodiscard]] HomogeneousPoint seen_at(const View& view, const HomogeneousPoint& point) const {
    if (!has_errors(view.camera)) return cameras[view.camera].camera_from_world * point;
    return sensor_error.seen_from(cameras[view.camera], point, view.measurement);
  }

  /// Copies the poses of the cameras that factors refer to into `values`.
  void share_poses();

  /// Adds a point that owns the views appended since the last one.
  void close_point(const HomogeneousPoint& point) {
    points.push_back(point);
    first_view.push_back(static_cast<int>(views.size()));
  }

  [[nodiscard]] std::span<const View> views_of(std::size_t point) const {
    return {views.data() + first_view[point], views.data() + first_view[point + 1]};
  }
};

/// Moves the free cameras, the points and the variables to lower the robust cost, which it returns.
/// Levenberg-Marquardt with the points eliminated by the Schur complement.
double adjust(Bundle& bundle, int max_iterations);

/// The standard deviation of each of the sensor's errors; zero for those that are held.
SensorError::Values sensor_error_sigmas(Bundle& bundle);

/// The largest marginal standard deviation of each of these variables; infinite if unknown.
std::vector<double> marginal_sigmas(Bundle& bundle, std::span<const Key> keys);

}  // namespace holdfast
