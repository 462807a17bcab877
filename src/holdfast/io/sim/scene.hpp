#pragma once

#include <Eigen/Geometry>
#include <array>
#include <cstdint>
#include <vector>

/// Rendered scenes with exact truth. The world is z-up, in metres, seconds and radians.
namespace holdfast::sim {

struct Waypoint {
  double time = 0;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  double yaw = 0;    ///< 0 faces +x, a quarter turn faces +y; it is not wrapped
  double pitch = 0;  ///< positive looks up
  double roll = 0;
};

/// A smooth motion through waypoints, in order of time. Two at the same time make a jump, and
/// two at the same place make a rest. Before the first and after the last it stands still.
struct Path {
  std::vector<Waypoint> waypoints;

  /// For a body with x forward and z up.
  [[nodiscard]] Eigen::Isometry3d world_from_body(double time) const;
  /// For a camera with z forward and y down.
  [[nodiscard]] Eigen::Isometry3d world_from_camera(double time) const;
};

/// The only shape there is. Boxes of equal size, pattern and tint look the same.
struct Box {
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  Eigen::Vector3d size = Eigen::Vector3d::Ones();
  double yaw = 0;
  std::uint64_t pattern = 0;                        ///< seeds the texture
  std::array<std::uint8_t, 3> tint{200, 200, 200};  ///< red, green, blue
  double swing = 0;          ///< in a mover: how far this limb swings along x at walking pace
  double pattern_scale = 1;  ///< enlarges the pattern and its texels, for a box that is far away

  [[nodiscard]] Eigen::Isometry3d parent_from_box() const;
};

/// A figure or a pushed thing. Its parts are given in its own frame, with z = 0 on the floor.
struct Mover {
  std::vector<Box> parts;
  Path path;
};

/// The times from `start` up to but not including `end`.
struct Spell {
  double start = 0;
  double end = 0;
};

/// Surfaces fade to grey from `start` metres, and are not drawn beyond `end`, so that the far end
/// of a hall does not pop up. A pinhole measures these along its axis, a fisheye along each ray.
struct Haze {
  float start = 14;
  float end = 20;
};

struct Scene {
  std::vector<Box> fixtures;  ///< walls, floor and furniture
  std::vector<Mover> movers;
  Path camera;                 ///< the sequence ends at its last waypoint
  std::vector<Spell> covered;  ///< when the lens is covered
  Haze haze;

  /// The distance from a point to the nearest surface that never moves.
  [[nodiscard]] double distance_to_fixtures(const Eigen::Vector3d& point) const;
};

}  // namespace holdfast::sim
