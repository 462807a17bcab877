#pragma once

#include <algorithm>
#include <holdfast/camera.hpp>

#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/motion_state.hpp"
#include "holdfast/base/geometry/point.hpp"

namespace holdfast {

/// What the calibration leaves out. Each error is modelled as a displacement of the point in the
/// camera's frame, linear in its value, so that bundle adjustment can solve for it.
struct SensorError {
  enum Kind {
    zoom,          ///< relative error of the focal length
    radial,        ///< error of k1
    centre_x,      ///< error of the principal point, in focal lengths
    centre_y,      ///< the same, vertically
    readout,       ///< seconds by which a rolling shutter reads the last row after the first
    depth_offset,  ///< error of the measured 1 / z, as a stereo pair's toe-in causes
  };
  using Values = Eigen::Matrix<double, 6, 1>;

  /// These bounds keep an outlier's displacement small, and a fisheye's finite at 90 degrees.
  static constexpr double kWidestToeIn = 0.3;  ///< the least z of a bearing
  static constexpr double kWidestSquaredRadius = 100;

  Values values = Values::Zero();
  double image_height = 1;
  bool is_toe_in = false;  ///< the depth offset is that of a turned camera: larger to the sides

  [[nodiscard]] bool has_rolling_shutter() const { return values[readout] != 0; }
  /// Seconds by which a row is exposed after the middle one.
  [[nodiscard]] double delay(double row) const { return values[readout] * row_share(row); }
  /// The camera_from_world with which a row was exposed.
  [[nodiscard]] Pose pose_at_row(const MotionState& state, double row) const {
    if (!has_rolling_shutter()) return state.camera_from_world;
    return exp_pose(delay(row) * state.velocity) * state.camera_from_world;
  }

  /// What the offset adds to a measurement's inverse depth.
  [[nodiscard]] double depth_error(const Measurement& seen) const {
    return values[depth_offset] * offset_axis(seen).dot(seen.bearing.cast<double>());
  }

  /// Where the sensor takes a point in the camera's frame to be.
  [[nodiscard]] HomogeneousPoint displaced(const HomogeneousPoint& point, const Measurement& seen,
                                           const Twist& velocity) const {
    const Eigen::Vector3d& p = point.xyz;
    HomogeneousPoint result{p + delay(seen.pixel.y()) * flow(point, velocity),
                            point.w + values[depth_offset] * offset_axis(seen).dot(p)};
    if (has_lens_error()) {
      result.xyz.head<2>() +=
          (values[zoom] + values[radial] * squared_radius(p, seen)) * p.head<2>() +
          p.z() * values.segment<2>(centre_x);
    }
    return result;
  }

  /// The same for a point in the world.
  [[nodiscard]] HomogeneousPoint seen_from(const MotionState& state, const HomogeneousPoint& point,
                                           const Measurement& seen) const {
    return displaced(state.camera_from_world * point, seen, state.velocity);
  }

  /// The chain rule through displaced(): takes a gradient with respect to the displaced point's
  /// (xyz, w) to one with respect to the true point's.
  [[nodiscard]] Eigen::Vector4d by_point(const Eigen::Vector4d& gradient,
                                         const HomogeneousPoint& point, const Measurement& seen,
                                         const Twist& velocity) const {
    const Eigen::Vector3d g = gradient.head<3>();
    const double late = delay(seen.pixel.y());
    Eigen::Vector4d result = gradient;
    result.head<3>() += late * g.cross(velocity.tail<3>());
    result.w() += late * g.dot(velocity.head<3>());
    result.head<3>() += values[depth_offset] * gradient.w() * offset_axis(seen);
    if (has_lens_error()) {
      const Eigen::Vector3d& p = point.xyz;
      const double r2 = squared_radius(p, seen);
      const double bend = 2 * values[radial] * g.head<2>().dot(p.head<2>()) / (p.z() * p.z());
      result.head<2>() += (values[zoom] + values[radial] * r2) * g.head<2>() + bend * p.head<2>();
      result.z() += g.head<2>().dot(values.segment<2>(centre_x)) - bend * r2 * p.z();
    }
    return result;
  }

  /// As by_point(), but gives the gradient with respect to `values`.
  [[nodiscard]] Values by_values(const Eigen::Vector4d& gradient, const HomogeneousPoint& point,
                                 const Measurement& seen, const Twist& velocity) const {
    const Eigen::Vector3d& p = point.xyz;
    const double outward = gradient.head<2>().dot(p.head<2>());
    return {outward,
            outward * squared_radius(p, seen),
            gradient.x() * p.z(),
            gradient.y() * p.z(),
            row_share(seen.pixel.y()) * gradient.head<3>().dot(flow(point, velocity)),
            gradient.w() * offset_axis(seen).dot(p)};
  }

  /// Moves the four errors of the lens into a pinhole camera's intrinsics.
  void move_into(Camera& camera) {
    camera.cx += camera.fx * values[centre_x];
    camera.cy += camera.fy * values[centre_y];
    camera.fx *= 1 + values[zoom];
    camera.fy *= 1 + values[zoom];
    camera.distortion[0] += values[radial] / (1 + values[zoom]);
    values.head<4>().setZero();
  }

  [[nodiscard]] bool has_lens_error() const { return (values.head<4>().array() != 0).any(); }

  /// How fast a point's xyz changes in the frame of a moving camera.
  static Eigen::Vector3d flow(const HomogeneousPoint& point, const Twist& velocity) {
    return point.w * velocity.head<3>() + velocity.tail<3>().cross(point.xyz);
  }

 private:
  [[nodiscard]] double row_share(double row) const { return row / image_height - 0.5; }

  // Toe-in changes the disparity at (x, z) by 1 + (x / z)^2 times as much as at the image's centre.
  [[nodiscard]] Eigen::Vector3d offset_axis(const Measurement& seen) const {
    return {is_toe_in ? seen.bearing.x() / std::max<double>(seen.bearing.z(), kWidestToeIn) : 0, 0,
            1};
  }

  static double squared_radius(const Eigen::Vector3d& direction, const Measurement& seen) {
    const auto of = [](const auto& v) {
      return v.template head<2>().squaredNorm() / (v.z() * v.z());
    };
    return std::min<double>({kWidestSquaredRadius, of(direction), 2 * of(seen.bearing)});
  }
};

/// What is known about a SensorError before an adjustment.
struct SensorPrior {
  SensorError::Values expected = SensorError::Values::Zero();
  /// The inverse variance of each value about the expected one. Values with none are held still.
  SensorError::Values stiffness = SensorError::Values::Zero();

  [[nodiscard]] bool frees_any() const { return (stiffness.array() > 0).any(); }
};

}  // namespace holdfast
