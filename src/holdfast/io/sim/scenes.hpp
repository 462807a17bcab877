#pragma once

#include <holdfast/camera.hpp>

#include "holdfast/io/sim/scene.hpp"

/// Ready-made rigs and scenes, and the parts to make others:
///
///     Scene scene = furnished_room();
///     scene.camera = orbit({{0, 0}, {2, 90}, {2, 200}, {6, 380}});  // kidnapped after 2 s
///     Renderer renderer(scene, make_rig(Sensor::rgbd));
namespace holdfast::sim {

/// A 4:3 pinhole camera, 64 degrees across. In stereo, a rectified pair 12 cm apart.
[[nodiscard]] Rig make_rig(Sensor sensor, int width = 320);
/// The same with a distorting lens (a fisheye is 115 degrees across). In stereo, the two cameras
/// differ and are not parallel.
[[nodiscard]] Rig make_distorted_rig(Sensor sensor, LensModel model, int width = 320);
/// A square fisheye, 190 degrees across its width. The tips of its corners are beyond what the lens
/// model can see, and stay grey. In stereo, a parallel pair 12 cm apart.
[[nodiscard]] Rig make_wide_fisheye_rig(Sensor sensor, int width = 400);

/// A room of 7 x 6 x 2.8 m around the origin, with the floor at z = 0 and furniture along the
/// walls. It has no camera path yet.
[[nodiscard]] Scene furnished_room(std::uint64_t seed = 1);

struct OrbitStop {
  double time = 0;
  double degrees = 0;
};
/// A hand-held camera that circles the room's middle at 1 m, looking outward, and is at each
/// bearing at its time. Two stops at one time make a jump. Views 100 degrees apart share nothing.
[[nodiscard]] Path orbit(const std::vector<OrbitStop>& stops);

/// A hand-held camera that sways about (-1, 0, 1.3) and faces the room's +x wall.
[[nodiscard]] Path sway(double seconds);

/// A drone that flies a figure of eight through the room at about 2 m/s. It banks, and turns to and
/// fro, and also round by `degrees_per_second`.
[[nodiscard]] Path flight(double seconds, double degrees_per_second = 0);

/// Somebody who walks through these points on the floor, facing the way they go.
[[nodiscard]] Mover walking_figure(std::uint64_t seed, std::vector<Waypoint> route);

/// Laps of the room. No two laps are quite alike.
[[nodiscard]] Scene room_scene(double laps = 1, double seconds_per_lap = 8, std::uint64_t seed = 1);
/// A walk at 1 m/s along a hall that never shows the same thing twice, facing its left wall.
/// A covered spell of 5 s or more leaves no overlap between the views before and after.
[[nodiscard]] Scene hall_scene(double seconds, std::uint64_t seed = 1);
/// A hall of 20 s in which the same poster and furniture stand every 8 m, in other surroundings.
[[nodiscard]] Scene lookalike_scene(std::uint64_t seed = 1);
/// 18 s in a building whose two floors, 3 m apart, look exactly alike. The camera circles, looking
/// outward, at 7.2 s a lap. It is on the lower floor until 8 s, so it closes a true loop at 7.2 s.
/// From 8 s to 12 s it rises through an opening in the middle. It then goes 300 degrees round the
/// upper floor, 3 m above where it was one or two laps before.
[[nodiscard]] Scene building_scene(std::uint64_t seed = 1);
/// 4 s on a terrace: the camera travels 2 m, mostly sideways, and turns gently. Crates 2 to 4 m
/// away fill the bottom of the view, and a backdrop 1 km away fills more than its upper half.
[[nodiscard]] Scene horizon_scene(std::uint64_t seed = 1);

/// 4 s: three figures walk in after half a second and cross each other.
[[nodiscard]] Scene crossing_scene(std::uint64_t seed = 1);
/// 4 s: a panel is carried past close to the camera, and covers 70% of the view at about 2 s.
[[nodiscard]] Scene looming_scene(std::uint64_t seed = 1);
/// 5 s: a figure stands in the middle of the view, leaves at 2 s and is gone by 4 s.
[[nodiscard]] Scene leaving_scene(std::uint64_t seed = 1);
/// 4 s: a crate on the floor is pushed 1.2 m sideways between 1 s and 3 s.
[[nodiscard]] Scene pushed_box_scene(std::uint64_t seed = 1);

/// 16 s round the room among walking figures. While the lens is covered the camera turns to a
/// new place, from which it comes round to where it began.
[[nodiscard]] Scene demo_scene(std::uint64_t seed = 1);

}  // namespace holdfast::sim
