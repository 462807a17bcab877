#include <gtest/gtest.h>

#include <holdfast/slam.hpp>

#include "dense/cloud_checks.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

// Runs the whole pipeline, and moves the dense map into the scene's frame by the rigid motion that
// best fits the trajectory to the truth. Points ahead of each camera bring in its direction.
Results map_scene(const sim::Scene& scene, const Rig& rig, const std::string& segment) {
  sim::Renderer renderer(scene, rig, {.fps = 15});
  Slam slam(rig, {.segment = segment, .dense = true});
  for (int i = 0; i < renderer.frame_count(); ++i) slam.track(renderer.render(i).frame);
  Results results = slam.finish();

  std::vector<Eigen::Vector3d> estimate;
  std::vector<Eigen::Vector3d> truth;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    if (results.frames[i].fragment != results.main_fragment) continue;
    for (const Eigen::Vector3d& point : {Eigen::Vector3d(0, 0, 0), {1, 0, 2}, {-1, 0, 2}}) {
      estimate.push_back(results.frames[i].world_from_camera.value() * point);
      truth.push_back(renderer.world_from_camera(i) * point);
    }
  }
  const auto columns = [](const std::vector<Eigen::Vector3d>& points) {
    return Eigen::Matrix3Xd::Map(points.at(0).data(), 3, std::ssize(points));
  };
  const Eigen::Isometry3f scene_from_map(
      Eigen::umeyama(columns(estimate), columns(truth), false).cast<float>());
  for (ColouredPoint& point : results.dense.points)
    point.position = scene_from_map * point.position;
  return results;
}

TEST(DensePipeline, OneMapAfterALossAFusionAndPeople) {
  const sim::Scene scene = sim::demo_scene();
  const Rig rig = sim::make_rig(Sensor::rgbd);
  const Results results = map_scene(scene, rig, "geometry");
  EXPECT_EQ(results.count(Event::Kind::fused), 1);
  EXPECT_GT(share_on_fixtures(results.dense, scene, results.dense.voxel), 0.98);
  EXPECT_GT(share_on_fixtures(results.dense, scene, 0.1), 0.997);
  EXPECT_GT(completeness(results.dense, scene, rig, {30, 80, 200, 280, 400}), 0.9);
}

TEST(DensePipeline, AWallIsOneWallAfterALoop) {
  const sim::Scene scene = sim::room_scene(1.3);
  const Results results = map_scene(scene, sim::make_rig(Sensor::rgbd), "none");
  EXPECT_GT(share_on_fixtures(results.dense, scene, results.dense.voxel), 0.99);
}

TEST(DensePipeline, PeopleLeaveNoGhostsInStereo) {
  const sim::Scene scene = sim::crossing_scene();
  const Results results = map_scene(scene, sim::make_rig(Sensor::stereo), "geometry");
  EXPECT_GT(share_on_fixtures(results.dense, scene, 0.2), 0.995);
}

TEST(DensePipeline, MapsFromStereo) {
  const sim::Scene scene = sim::room_scene(0.3);
  const Rig rig = sim::make_rig(Sensor::stereo);
  const Results results = map_scene(scene, rig, "none");
  EXPECT_GT(share_on_fixtures(results.dense, scene, 0.08), 0.95);
  EXPECT_GT(completeness(results.dense, scene, rig, {25, 40}), 0.8);
}

}  // namespace
}  // namespace holdfast
