#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/scene/navigation/floor.hpp"
#include "holdfast/scene/navigation/navigation.hpp"

namespace holdfast {
namespace {

constexpr int kStrayPointsOneIn = 200;

Plane lowest_level(const DenseCloud& cloud, const Eigen::Vector3d& up) {
  std::vector<double> heights;
  heights.reserve(cloud.points.size());
  for (const ColouredPoint& point : cloud.points) {
    heights.push_back(up.dot(point.position.cast<double>()));
  }
  return {up, -quantile(std::move(heights), 1.0 / kStrayPointsOneIn)};
}

Plane ground_plane(const DenseCloud& cloud, const std::vector<Eigen::Isometry3d>& cameras,
                   const std::optional<Eigen::Vector3d>& known_up, const Notify& notify) {
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  Eigen::Vector3d held_up = Eigen::Vector3d::Zero();
  for (const Eigen::Isometry3d& camera : cameras) {
    middle += camera.translation() / static_cast<double>(cameras.size());
    held_up -= camera.linear().col(1);
  }
  const Eigen::Vector3d up = known_up.value_or(held_up).stableNormalized();
  if (const auto floor = find_floor(cloud, middle, up, known_up.has_value())) return *floor;
  notify(known_up ? "no floor found; heights in the navigation maps count from the lowest surface"
                  : "no floor found, so the navigation maps are only as level as the camera was "
                    "held; give the direction with --up, such as --up=-y or --up=0,-0.8,-0.6");
  return lowest_level(cloud, up);
}

Eigen::Isometry3d map_frame(const Plane& ground, const Eigen::Isometry3d& first_camera) {
  const Eigen::Vector3d z = ground.normal();
  const Eigen::Vector3d left = z.cross(first_camera.linear().col(2));
  const Eigen::Vector3d y = left.isZero(1e-6) ? z.unitOrthogonal() : left.normalized();
  Eigen::Isometry3d trajectory_from_map = Eigen::Isometry3d::Identity();
  trajectory_from_map.linear() << y.cross(z), y, z;
  trajectory_from_map.translation() = ground.projection(first_camera.translation());
  return trajectory_from_map.inverse();
}

}  // namespace

LevelledMap level_map(const Results& results, const NavigationOptions& options,
                      const Notify& notify) {
  std::vector<Eigen::Isometry3d> cameras;
  for (const FrameResult& frame : results.frames) {
    if (frame.fragment == results.main_fragment && frame.world_from_camera) {
      cameras.push_back(*frame.world_from_camera);
    }
  }
  const DenseCloud& cloud = results.dense;
  LevelledMap map{
      map_frame(ground_plane(cloud, cameras, options.up ? options.up : results.up, notify),
                cameras.at(0)),
      {},
      std::max(options.cell, cloud.voxel)};

  const Eigen::Isometry3f map_from_trajectory = map.map_from_trajectory.cast<float>();
  std::set<std::array<int, 4>> taken;
  for (std::size_t i = 0; i < cloud.points.size(); ++i) {
    const Eigen::Vector3f to = map_from_trajectory * cloud.points[i].position;
    const Eigen::Array3i cell = (to.cast<double>().array() / map.cell).floor().cast<int>();
    if (!taken.insert({cell.x(), cell.y(), cell.z(), cloud.seen_from[i]}).second) continue;
    const auto& camera = results.frames.at(cloud.seen_from[i]).world_from_camera;
    map.sightlines.push_back(
        {camera ? map_from_trajectory * camera->translation().cast<float>() : to, to});
  }
  return map;
}

LevelledMap aligned_with(LevelledMap map, const Eigen::Isometry3d& other_from_trajectory) {
  const Eigen::Isometry3d map_from_other =
      map.map_from_trajectory * other_from_trajectory.inverse();
  const Eigen::Vector3d ahead = map_from_other.linear().col(0);
  const Eigen::Vector3d origin = map_from_other.translation();
  const Eigen::Isometry3d move =
      Eigen::AngleAxisd(-std::atan2(ahead.y(), ahead.x()), Eigen::Vector3d::UnitZ()) *
      Eigen::Translation3d(-origin.x(), -origin.y(), 0);
  map.map_from_trajectory = move * map.map_from_trajectory;
  const Eigen::Isometry3f move_point = move.cast<float>();
  for (auto& [from, to] : map.sightlines) {
    from = move_point * from;
    to = move_point * to;
  }
  return map;
}

std::string transform_text(const LevelledMap& map) {
  std::string text = "# Takes points and poses of trajectory.txt to the z-up frame of the maps.\n";
  for (const auto& row : map.map_from_trajectory.matrix().rowwise()) {
    text += fmt::format("{:.9f} {:.9f} {:.9f} {:.9f}\n", row[0], row[1], row[2], row[3]);
  }
  return text;
}

}  // namespace holdfast
