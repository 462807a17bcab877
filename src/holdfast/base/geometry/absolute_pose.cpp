#include "holdfast/base/geometry/absolute_pose.hpp"

#include "holdfast/base/geometry/polynomial.hpp"
#include "holdfast/base/geometry/ransac.hpp"

namespace holdfast {
namespace {

// Axes and origin fixed to a triangle.
Pose world_from_triangle(const std::array<Eigen::Vector3d, 3>& corners) {
  const Eigen::Vector3d x = (corners[1] - corners[0]).normalized();
  const Eigen::Vector3d z = x.cross(corners[2] - corners[0]).normalized();
  Pose pose = Pose::Identity();
  pose.linear() << x, z.cross(x), z;
  pose.translation() = corners[0];
  return pose;
}

}  // namespace

std::vector<Pose> three_point_poses(const std::array<Eigen::Vector3d, 3>& points,
                                    const std::array<Eigen::Vector3d, 3>& bearings) {
  const double cos01 = bearings[0].dot(bearings[1]);
  const double cos02 = bearings[0].dot(bearings[2]);
  const double cos12 = bearings[1].dot(bearings[2]);
  const double side02 = (points[0] - points[2]).squaredNorm();
  const double side01 = (points[0] - points[1]).squaredNorm() / side02;
  const double side12 = (points[1] - points[2]).squaredNorm() / side02;

  // Let the distances be s, u s and v s. The law of cosines gives s^2 = side02 / q(v), then
  // u = n(v) / d(v), and last 1 + u^2 - 2 u cos01 = side01 q(v), which is a quartic in v.
  using Quadratic = Eigen::Vector3d;  // constant term first
  const Quadratic q(1, -2 * cos02, 1);
  const Quadratic n = Quadratic(-1, 0, 1) - (side12 - side01) * q;
  const Quadratic d(-2 * cos01, 2 * cos12, 0);
  const Quadratic d_squared(d[0] * d[0], 2 * d[0] * d[1], d[1] * d[1]);
  const Eigen::Matrix3d products = n * (n - 2 * cos01 * d).transpose() +
                                   d_squared * (Quadratic::UnitX() - side01 * q).transpose();
  std::array<double, 5> quartic{};
  for (int i = 0; i < 9; ++i) quartic[i / 3 + i % 3] += products(i);

  const Pose triangle_from_world = world_from_triangle(points).inverse();
  std::vector<Pose> poses;
  for (const double v : quartic_roots(quartic)) {
    const Eigen::Vector3d powers(1, v, v * v);
    const double u = n.dot(powers) / d.dot(powers);
    const double s = std::sqrt(side02 / q.dot(powers));
    const Pose pose =
        world_from_triangle({s * bearings[0], u * s * bearings[1], v * s * bearings[2]}) *
        triangle_from_world;
    if (u > 0 && v > 0 && pose.linear().determinant() > 0.5) poses.push_back(pose);
  }
  return poses;
}

std::optional<Pose> estimate_absolute_pose(std::span<const HomogeneousPoint> points,
                                           std::span<const Eigen::Vector3d> bearings,
                                           double max_error, int max_iterations) {
  const auto solve = [&](const std::array<int, 3>& sample) {
    const auto [a, b, c] = sample;
    if (std::min({points[a].w, points[b].w, points[c].w}) <= 0) return std::vector<Pose>();
    return three_point_poses({points[a].position(), points[b].position(), points[c].position()},
                             {bearings[a], bearings[b], bearings[c]});
  };
  const auto error = [&](const Pose& camera_from_world, int i) {
    const Eigen::Vector3d direction = (camera_from_world * points[i]).xyz;
    const double along = direction.dot(bearings[i]) * max_error;
    return along > 0 ? direction.cross(bearings[i]).squaredNorm() / (along * along) : 1.0;
  };
  return ransac<Pose, 3>(static_cast<int>(points.size()), max_iterations, solve, error);
}

}  // namespace holdfast
