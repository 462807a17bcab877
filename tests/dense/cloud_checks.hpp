#pragma once

#include <algorithm>
#include <holdfast/results.hpp>
#include <set>

#include "holdfast/io/sim/renderer.hpp"

namespace holdfast {

/// The share of points that lie within a distance of the scene's static surfaces.
inline double share_on_fixtures(const DenseCloud& cloud, const sim::Scene& scene, double within) {
  constexpr std::size_t kStep = 7;
  double on = 0;
  double all = 0;
  for (std::size_t i = 0; i < cloud.points.size(); i += kStep, ++all) {
    if (scene.distance_to_fixtures(cloud.points[i].position.cast<double>()) <= within) ++on;
  }
  return on / all;
}

/// The share of the static surface in some frames whose 10 cm cell holds a point of the cloud.
inline double completeness(const DenseCloud& cloud, sim::Scene scene, Rig rig,
                           const std::vector<int>& frames) {
  // The offset keeps the scene's surfaces off the cells' borders.
  const auto cell_of = [](const Eigen::Vector3d& point) {
    const Eigen::Array3i cell = (point.array() * 10 + 0.45).floor().cast<int>();
    return std::array{cell.x(), cell.y(), cell.z()};
  };
  std::set<std::array<int, 3>> cells;
  for (const ColouredPoint& point : cloud.points) {
    cells.insert(cell_of(point.position.cast<double>()));
  }
  scene.movers.clear();
  rig.sensor = Sensor::rgbd;
  sim::Renderer renderer(scene, rig, {.depth_noise = 0});
  double found = 0;
  double all = 0;
  for (const int index : frames) {
    const sim::RenderedFrame view = renderer.render(index);
    for (int y = 2; y < rig.camera.height; y += 4) {
      for (int x = 2; x < rig.camera.width; x += 4, ++all) {
        const Eigen::Vector3d point =
            rig.camera.unproject({x, y}).value() * view.frame.depth.at<float>(y, x);
        if (cells.contains(cell_of(view.world_from_camera * point))) ++found;
      }
    }
  }
  return found / all;
}

}  // namespace holdfast
