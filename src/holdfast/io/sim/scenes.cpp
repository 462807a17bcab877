#include "holdfast/io/sim/scenes.hpp"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

namespace holdfast::sim {
namespace {

using Tint = std::array<std::uint8_t, 3>;

constexpr double kDegree = std::numbers::pi / 180;
constexpr double kCeiling = 2.8;
constexpr double kSlab = 0.1;  // the thickness of walls, floor and ceiling
constexpr std::array kRoomSize{7.0, 6.0};
constexpr double kHallSection = 4;
constexpr double kHallHalfWidth = 2;
constexpr Tint kPlaster{205, 198, 182};
constexpr Tint kWood{190, 145, 100};
constexpr std::array<Tint, 5> kPaints{
    {{90, 150, 215}, {215, 120, 90}, {110, 185, 130}, {220, 185, 90}, {170, 130, 200}}};

// Adds boxes, each with a pattern of its own, relative to a place on the floor.
class Builder {
 public:
  Builder(std::vector<Box>& boxes, std::uint64_t seed)
      : boxes_(&boxes), random_(seed * 0x9e3779b97f4a7c15 + 1) {}

  void move_to(double x, double y, double yaw = 0) {
    origin_ = {x, y, 0};
    yaw_ = yaw;
  }

  Box& box(const Eigen::Vector3d& centre, const Eigen::Vector3d& size, const Tint& tint) {
    return boxes_->emplace_back(
        Box{origin_ + Eigen::AngleAxisd(yaw_, Eigen::Vector3d::UnitZ()) * centre, size, yaw_,
            random_.next(), tint});
  }

  Tint paint() { return kPaints[random_.next() % kPaints.size()]; }

  void floor_and_ceiling(double length, double width) {
    box({0, 0, -kSlab / 2}, {length, width, kSlab}, kWood);
    box({0, 0, kCeiling + kSlab / 2}, {length, width, kSlab}, kPlaster);
  }

  // What follows stands with its back to the plane x = 0 and reaches towards -x.
  void wall(double length) {
    box({kSlab / 2, 0, kCeiling / 2}, {kSlab, length, kCeiling}, kPlaster);
  }

  void poster(double y, double width, double height) {
    box({-0.015, y, 1.65}, {0.03, width, height}, paint());
  }

  void cupboard(double y) {
    const double depth = random_.uniform(0.35, 0.6);
    const double width = random_.uniform(0.7, 1.1);
    const double height = random_.uniform(1.0, 2.0);
    box({-depth / 2, y, height / 2}, {depth, width, height}, paint());
  }

  void table(double y) {
    const Tint tint = paint();
    box({-0.35, y, 0.72}, {0.7, 1.3, 0.06}, tint);
    for (const double side : {-0.6, 0.6}) box({-0.35, y + side, 0.345}, {0.6, 0.06, 0.69}, tint);
    const double size = random_.uniform(0.25, 0.4);
    const double along = random_.uniform(-0.4, 0.4);
    Box& parcel = box({-0.38, y + along, 0.75 + size / 2}, {size, size, size}, paint());
    parcel.yaw += random_.uniform(0., 1.5);
  }

  void furnished_wall(double length) {
    wall(length);
    const double side = random_.uniform(0, 2) == 0 ? -1 : 1;
    const double table_at = side * random_.uniform(0.12, 0.25) * length;
    table(table_at);
    poster(table_at, random_.uniform(0.7, 1.2), 0.7);
    cupboard(-side * random_.uniform(0.17, 0.3) * length);
  }

 private:
  std::vector<Box>* boxes_;
  cv::RNG random_;
  Eigen::Vector3d origin_ = Eigen::Vector3d::Zero();
  double yaw_ = 0;
};

void add_room_walls(Builder& builder) {
  for (int side = 0; side < 4; ++side) {
    const double yaw = side * 90 * kDegree;
    builder.move_to(std::cos(yaw) * kRoomSize[0] / 2, std::sin(yaw) * kRoomSize[1] / 2, yaw);
    builder.furnished_wall(kRoomSize[1 - side % 2]);
  }
}

// Everything but the climb repeats with each lap, so that both floors are seen from the same poses.
Path climb_between_laps(double height) {
  constexpr double kLap = 7.2;
  constexpr double kClimbStart = 8;
  constexpr double kClimb = 4;
  constexpr double kEnd = 18;
  constexpr double kInterval = 0.2;
  Path path;
  for (int step = 0; step <= std::lround(kEnd / kInterval); ++step) {
    const double time = step * kInterval;
    const double bearing = 360 * kDegree * time / kLap;
    const double progress = std::clamp((time - kClimbStart) / kClimb, 0.0, 1.0);
    const double climbed = progress * progress * (3 - 2 * progress);
    // Backs towards the middle while climbing, to keep the opening's rim at a distance.
    const double radius =
        1 + 0.08 * std::sin(bearing) - 0.8 * std::pow(std::sin(180 * kDegree * progress), 2);
    path.waypoints.push_back({.time = time,
                              .position = {radius * std::cos(bearing), radius * std::sin(bearing),
                                           1.3 + 0.06 * std::sin(2 * bearing) + height * climbed},
                              .yaw = bearing,
                              .pitch = -0.2 + 0.04 * std::sin(bearing),
                              .roll = 0.03 * std::sin(2 * bearing)});
  }
  return path;
}

// Samples a motion from `start` to `end` into a path, with the tremor of a hand.
template <class Motion>
void add_hand_held(Path& path, double start, double end, Motion&& motion) {
  constexpr double kInterval = 0.2;
  const int steps = std::max(1, static_cast<int>(std::ceil((end - start) / kInterval)));
  for (int step = 0; step <= steps; ++step) {
    const double time = std::lerp(start, end, static_cast<double>(step) / steps);
    Waypoint waypoint = motion(time);
    waypoint.time = time;
    waypoint.position.z() += 0.06 * std::sin(1.9 * time);
    waypoint.pitch += 0.04 * std::sin(1.3 * time);
    waypoint.roll += 0.03 * std::sin(1.7 * time);
    path.waypoints.push_back(waypoint);
  }
}

// With `lookalikes`, every other section of the left wall has the same things in front of it.
Scene hall(double seconds, std::uint64_t seed, bool lookalikes) {
  Scene scene;
  Builder builder(scene.fixtures, seed);
  const int sections = static_cast<int>(std::ceil(seconds / kHallSection)) + 3;
  for (int section = -1; section < sections; ++section) {
    const double x = section * kHallSection;
    builder.move_to(x, 0);
    builder.floor_and_ceiling(kHallSection, 2 * kHallHalfWidth);
    builder.move_to(x, -kHallHalfWidth, -90 * kDegree);
    builder.furnished_wall(kHallSection);
    builder.move_to(x, kHallHalfWidth, 90 * kDegree);
    if (lookalikes && section % 2 != 0) {
      builder.wall(kHallSection);
      Builder twin(scene.fixtures, seed + 1);
      twin.move_to(x, kHallHalfWidth, 90 * kDegree);
      twin.poster(0, 1.6, 1.2);
      twin.table(0);
    } else {
      builder.furnished_wall(kHallSection);
    }
  }
  add_hand_held(scene.camera, 0, seconds, [](double time) {
    return Waypoint{.position = {time, -0.3 + 0.2 * std::sin(0.7 * time), 1.3},
                    .yaw = (75 + 8 * std::sin(0.9 * time)) * kDegree,
                    .pitch = -0.12};
  });
  return scene;
}

Scene room_with(std::uint64_t seed, double seconds, std::vector<Mover> movers) {
  Scene scene = furnished_room(seed);
  scene.camera = sway(seconds);
  scene.movers = std::move(movers);
  return scene;
}

Mover crate(std::uint64_t seed, const Eigen::Vector3d& size, std::vector<Waypoint> route) {
  Mover mover{.path = {std::move(route)}};
  Builder builder(mover.parts, seed);
  builder.box({0, 0, size.z() / 2}, size, builder.paint());
  return mover;
}

}  // namespace

Rig make_rig(Sensor sensor, int width) {
  const Camera camera =
      Camera{LensModel::pinhole, 320, 240, 256, 256, 159.5, 119.5}.resized(width, width * 3 / 4);
  Rig rig{.sensor = sensor, .camera = camera};
  if (sensor == Sensor::stereo) {
    rig.right = camera;
    rig.right_from_left = Eigen::Translation3d(-0.12, 0, 0);
  }
  return rig;
}

Rig make_distorted_rig(Sensor sensor, LensModel model, int width) {
  Rig rig = make_rig(sensor, width);
  rig.camera.model = model;
  rig.camera.cx += 0.01 * width;
  if (model == LensModel::fisheye) {
    rig.camera.fx = rig.camera.fy = 0.5 * width;
    rig.camera.distortion = {-0.01, 0.02, -0.01, 0.002, 0};
  } else {
    rig.camera.distortion = {-0.25, 0.07, 0.001, -0.0005, 0};
  }
  if (sensor == Sensor::stereo) {
    rig.right = rig.camera;
    rig.right.fx *= 1.01;
    rig.right.cy += 0.008 * width;
    rig.right_from_left.prerotate(Eigen::AngleAxisd(0.03, Eigen::Vector3d(1, 2, 1).normalized()));
  }
  return rig;
}

Rig make_wide_fisheye_rig(Sensor sensor, int width) {
  const double focal = width / (190 * kDegree);
  const double middle = (width - 1) / 2.0;
  Rig rig = make_rig(sensor, width);
  rig.camera = {LensModel::fisheye, width, width, focal, focal, middle, middle};
  if (sensor == Sensor::stereo) rig.right = rig.camera;
  return rig;
}

Scene furnished_room(std::uint64_t seed) {
  Scene scene;
  Builder builder(scene.fixtures, seed);
  builder.floor_and_ceiling(kRoomSize[0], kRoomSize[1]);
  add_room_walls(builder);
  return scene;
}

Path orbit(const std::vector<OrbitStop>& stops) {
  Path path;
  for (std::size_t i = 1; i < stops.size(); ++i) {
    const OrbitStop& from = stops[i - 1];
    const OrbitStop& to = stops[i];
    if (to.time <= from.time) continue;
    add_hand_held(path, from.time, to.time, [&](double time) {
      const double progress = (time - from.time) / (to.time - from.time);
      const double bearing = std::lerp(from.degrees, to.degrees, progress) * kDegree;
      const double radius = 1 + 0.08 * std::sin(1.1 * time);
      return Waypoint{.position = {radius * std::cos(bearing), radius * std::sin(bearing), 1.3},
                      .yaw = bearing,
                      .pitch = -0.2};
    });
  }
  return path;
}

Path flight(double seconds, double degrees_per_second) {
  constexpr double kStep = 0.05;
  Path path;
  for (int i = 0; i * kStep <= seconds; ++i) {
    const double time = i * kStep;
    path.waypoints.push_back(
        {time,
         {0.9 * std::sin(2.4 * time), 1.5 * std::sin(1.2 * time), 1.5 + 0.2 * std::sin(1.7 * time)},
         degrees_per_second * kDegree * time + 0.4 * std::sin(0.9 * time),
         -0.15 + 0.15 * std::sin(2.4 * time),
         0.15 * std::sin(1.2 * time)});
  }
  return path;
}

Path sway(double seconds) {
  Path path;
  add_hand_held(path, 0, seconds, [](double time) {
    return Waypoint{
        .position = {-1 + 0.15 * std::sin(1.1 * time), 0.35 * std::sin(1.6 * time), 1.3},
        .yaw = 0.08 * std::sin(1.2 * time),
        .pitch = -0.12};
  });
  return path;
}

Mover walking_figure(std::uint64_t seed, std::vector<Waypoint> route) {
  // Face the next place on the route, turning the shorter way.
  double yaw = 0;
  for (auto here = route.begin(); here != route.end(); ++here) {
    const auto next = std::find_if(here, route.end(), [&](const Waypoint& waypoint) {
      return waypoint.position != here->position;
    });
    const bool rested = here != route.begin() && (here - 1)->position == here->position;
    if (next != route.end() && !rested) {
      const Eigen::Vector3d way = next->position - here->position;
      yaw += std::remainder(std::atan2(way.y(), way.x()) - yaw, 360 * kDegree);
    }
    here->yaw = yaw;
  }
  Mover figure{.path = {std::move(route)}};
  Builder builder(figure.parts, seed);
  const Tint shirt = builder.paint();
  builder.box({0, 0, 1.15}, {0.28, 0.42, 0.62}, shirt);
  builder.box({0, 0, 1.59}, {0.21, 0.19, 0.26}, {225, 175, 145});
  for (const double side : {-1, 1}) {
    builder.box({0, side * 0.11, 0.42}, {0.18, 0.18, 0.84}, {90, 105, 150}).swing = side * 0.14;
    builder.box({0, side * 0.26, 1.12}, {0.11, 0.1, 0.64}, shirt).swing = -side * 0.1;
  }
  return figure;
}

Scene room_scene(double laps, double seconds_per_lap, std::uint64_t seed) {
  Scene scene = furnished_room(seed);
  scene.camera = orbit({{0, 0}, {laps * seconds_per_lap, laps * 360}});
  return scene;
}

Scene hall_scene(double seconds, std::uint64_t seed) { return hall(seconds, seed, false); }

Scene lookalike_scene(std::uint64_t seed) { return hall(20, seed, true); }

Scene building_scene(std::uint64_t seed) {
  constexpr double kStorey = kCeiling + 2 * kSlab;
  constexpr double kOpening = 3.2;  // out of sight of a pinhole camera on its laps
  Scene scene;
  Builder builder(scene.fixtures, seed);
  for (const double side : {-1, 1}) {
    builder.move_to(side * (kRoomSize[0] + kOpening) / 4, 0);
    builder.floor_and_ceiling((kRoomSize[0] - kOpening) / 2, kRoomSize[1]);
    builder.move_to(0, side * (kRoomSize[1] + kOpening) / 4);
    builder.floor_and_ceiling(kOpening, (kRoomSize[1] - kOpening) / 2);
  }
  add_room_walls(builder);
  for (Box box : std::vector(scene.fixtures)) {
    box.centre.z() += kStorey;
    scene.fixtures.push_back(box);
  }
  // Close the openings in the ground and in the roof.
  builder.move_to(0, 0);
  builder.box({0, 0, -kSlab / 2}, {kOpening, kOpening, kSlab}, kWood);
  builder.box({0, 0, kStorey + kCeiling + kSlab / 2}, {kOpening, kOpening, kSlab}, kPlaster);
  scene.camera = climb_between_laps(kStorey);
  return scene;
}

Scene horizon_scene(std::uint64_t seed) {
  constexpr double kDistance = 1000;
  Scene scene;
  scene.haze = {3 * kDistance, 4 * kDistance};
  Builder builder(scene.fixtures, seed);
  // It looks as a wall at 2.5 m does, and takes as little memory.
  builder.box({kDistance + 0.5, 0, 0}, {1, 3 * kDistance, 1.6 * kDistance}, kPlaster)
      .pattern_scale = kDistance / 2.5;
  builder.box({1.5, 0, -kSlab / 2}, {5, 9, kSlab}, kWood);
  for (int i = -4; i <= 4; ++i) {
    const double height = 0.75 + 0.2 * std::sin(2.3 * i);
    builder.move_to(3.25 + 0.3 * std::cos(2.6 * i), 0.85 * i, 0.4 * i);
    builder.box({0, 0, height / 2}, {0.55, 0.55, height}, builder.paint());
  }
  add_hand_held(scene.camera, 0, 4, [](double time) {
    return Waypoint{.position = {0.15 * time, 0.475 * (time - 2), 1.3}, .yaw = 0.06 * (2 - time)};
  });
  return scene;
}

Scene crossing_scene(std::uint64_t seed) {
  return room_with(seed, 4,
                   {walking_figure(seed + 1, {{0, {0.7, -2.1, 0}}, {4, {0.7, 2.1, 0}}}),
                    walking_figure(seed + 2, {{0.2, {1.4, 2.2, 0}}, {4, {1.4, -2.1, 0}}}),
                    walking_figure(seed + 3, {{0.8, {0, 1.7, 0}}, {4, {0.1, -1.3, 0}}})});
}

Scene looming_scene(std::uint64_t seed) {
  return room_with(seed, 4,
                   {crate(seed + 1, {0.1, 0.93, 2}, {{0, {0.2, -1.6, 0}}, {4, {0.2, 1.6, 0}}})});
}

Scene leaving_scene(std::uint64_t seed) {
  return room_with(
      seed, 5, {walking_figure(seed + 1, {{0, {0.8, 0, 0}}, {2, {0.8, 0, 0}}, {4, {0, -2.1, 0}}})});
}

Scene pushed_box_scene(std::uint64_t seed) {
  const Eigen::Vector3d from(1.3, -0.6, 0);
  const Eigen::Vector3d to(1.3, 0.6, 0);
  return room_with(seed, 4,
                   {crate(seed + 1, {0.6, 0.7, 1}, {{0, from}, {1, from}, {3, to}, {4, to}})});
}

Scene demo_scene(std::uint64_t seed) {
  Scene scene = furnished_room(seed);
  scene.camera = orbit({{0, 0}, {3.5, 90}, {5, 200}, {16, 530}});
  scene.covered = {{3.5, 5}};
  // Both walk round the other way, and never stop.
  scene.movers = {walking_figure(seed + 1, {{0, {1.2, 2.1, 0}},
                                            {1.6, {2.4, 1.2, 0}},
                                            {5, {2, -1.9, 0}},
                                            {9, {-2.2, -2, 0}},
                                            {13, {-2.4, 1.6, 0}},
                                            {16, {0.6, 2, 0}}}),
                  walking_figure(seed + 2, {{0, {-2.3, -1.7, 0}},
                                            {4, {-2.3, 1.7, 0}},
                                            {10, {2.3, 1.7, 0}},
                                            {13.5, {2.3, -1.8, 0}},
                                            {16, {0, -2, 0}}})};
  return scene;
}

}  // namespace holdfast::sim
