#pragma once

#include <holdfast/camera.hpp>
#include <span>
#include <vector>

// The lens models. "Distorted" coordinates are pixels less the principal point, in focal lengths.
namespace holdfast {

/// In the order of OpenCV and ROS: four for a fisheye, five for a pinhole, eight if it is rational.
std::vector<double> lens_coefficients(const Camera& camera);

/// Sets coefficients given in that order; missing ones are zero. Returns false if a coefficient
/// that the camera's model lacks is not zero.
bool set_lens_coefficients(Camera& camera, std::span<const double> values);

/// The radial-tangential model (Brown, 1966), with OpenCV's rational term. `ideal` is a point's (x
/// / z, y / z).
Eigen::Vector2d distort_pinhole(const Camera& camera, const Eigen::Vector2d& ideal);
Eigen::Matrix2d pinhole_jacobian(const Camera& camera, const Eigen::Vector2d& ideal);
std::optional<Eigen::Vector2d> undistort_pinhole(const Camera& camera,
                                                 const Eigen::Vector2d& distorted);

/// The equidistant model (Kannala and Brandt, 2006), from a direction and back to a unit vector.
Eigen::Vector2d distort_fisheye(const Camera& camera, const Eigen::Vector3d& direction);
Eigen::Matrix<double, 2, 3> fisheye_jacobian(const Camera& camera,
                                             const Eigen::Vector3d& direction);
std::optional<Eigen::Vector3d> undistort_fisheye(const Camera& camera,
                                                 const Eigen::Vector2d& distorted);

}  // namespace holdfast
