#pragma once

#include <holdfast/camera.hpp>

#include "holdfast/geometry/measurement.hpp"
#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// Small errors of the sensor, the same for all frames. Each is modelled as a displacement of the
/// point in camera coordinates, linear in its value, so bundle adjustment can solve for them.
struct SensorError {
  enum Kind {
    zoom,          ///< relative error of the focal length
    radial,        ///< error of k1
    centre_x,      ///< error of the principal point, in focal lengths
    centre_y,      ///< the same
    readout,       ///< seconds by which a rolling shutter reads the last row after the first
    depth_offset,  ///< error of the measured inverse depth, as a stereo pair's toe-in causes
  };
  using Values = Eigen::Matrix<double, 6, 1>;

  Values values = Values::Zero();
  Values expected = Values::Zero();
  /// The inverse variance of each value about the expected one. Values with none are held still.
  Values stiffness = Values::Zero();
  double image_height = 1;

  /// The displacement for one unit of each value. `velocity` is the camera's, per second.
  [[nodiscard]] Eigen::Matrix<double, 3, 6> basis(const Eigen::Vector3d& point,
                                                  const Measurement& seen,
                                                  const Twist& velocity) const {
    // The two bounds only take effect for outliers, whose displacement could otherwise be huge.
    const double squared_radius =
        std::min<double>(point.hnormalized().squaredNorm(), 2 * seen.ray.squaredNorm());
    const double depth = seen.has_depth() ? std::min(point.z(), 1. / seen.inverse_depth) : 0;
    Eigen::Matrix<double, 3, 6> basis;
    basis.col(zoom) << point.x(), point.y(), 0;
    basis.col(radial) = squared_radius * basis.col(zoom);
    basis.col(centre_x) << point.z(), 0, 0;
    basis.col(centre_y) << 0, point.z(), 0;
    basis.col(readout) = (seen.pixel.y() / image_height - 0.5) *
                         (velocity.head<3>() + velocity.tail<3>().cross(point));
    basis.col(depth_offset) = -depth * point;
    return basis;
  }

  /// Where the sensor takes a point to be.
  [[nodiscard]] Eigen::Vector3d displaced(const Eigen::Vector3d& point, const Measurement& seen,
                                          const Twist& velocity) const {
    return point + basis(point, seen, velocity) * values;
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

  /// Expects the errors that would turn `camera` back into `given`.
  void expect_return(const Camera& camera, const Camera& given) {
    expected.head<4>() << given.fx / camera.fx - 1, given.distortion[0] - camera.distortion[0],
        (given.cx - camera.cx) / camera.fx, (given.cy - camera.cy) / camera.fy;
  }
};

}  // namespace holdfast
