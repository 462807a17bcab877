#include "holdfast/scene/navigation/navigation.hpp"

#include <gmock/gmock.h>
#include <octomap/OcTree.h>
#include <yaml-cpp/yaml.h>

#include <opencv2/imgcodecs.hpp>
#include <sstream>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/scene/dense/dense_mapper.hpp"

namespace holdfast {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// The room with one low crate, mapped in the frame of the first camera, as a run would.
class Navigation : public testing::Test {
 protected:
  void map_room(double pitch) {
    sim::Scene scene = sim::furnished_room();
    scene.fixtures.push_back({{1.5, 0.9, 0.25}, {0.5, 0.5, 0.5}});
    scene.camera = {{{0, {-1, 0, 1.3}, 0.3, pitch, 0.1}, {2, {-0.6, 0.3, 1.3}, -0.1, pitch, 0}}};
    const Rig rig = sim::make_rig(Sensor::rgbd, 240);
    sim::Renderer renderer(scene, rig, {.fps = 4});
    trajectory_from_room = renderer.world_from_camera(0).inverse();
    DenseMapper mapper(rig, {.voxel = 0.03}, {}, [&](int frame) {
      return FramePlace{0, *results.frames.at(frame).world_from_camera};
    });
    for (int i = 0; i < renderer.frame_count(); ++i) {
      results.frames.push_back({{}, 0, trajectory_from_room * renderer.world_from_camera(i)});
      mapper.offer(i, renderer.render(i).frame, {});
    }
    results.main_fragment = 0;
    results.dense = mapper.build(0);
  }

  void level() { map = level_map(results, options, notify); }

  void remove_floor() {
    DenseCloud kept{.voxel = results.dense.voxel};
    for (std::size_t i = 0; i < results.dense.points.size(); ++i) {
      const ColouredPoint& point = results.dense.points[i];
      if ((trajectory_from_room.inverse() * point.position.cast<double>()).z() < 0.9) continue;
      kept.points.push_back(point);
      kept.seen_from.push_back(results.dense.seen_from[i]);
    }
    results.dense = kept;
  }

  [[nodiscard]] Eigen::Vector3d in_map(const Eigen::Vector3d& room_point) const {
    return map.map_from_trajectory * trajectory_from_room * room_point;
  }

  // The grid's grey level at a place in the room, read by map_server's rules.
  [[nodiscard]] int grid_at(double x, double y) const {
    const GridFiles files = grid_files(map, options, "grid.pgm", notify).value();
    const cv::Mat image =
        cv::imdecode(std::vector<uchar>(files.pgm.begin(), files.pgm.end()), cv::IMREAD_UNCHANGED);
    const YAML::Node yaml = YAML::Load(files.yaml);
    const Eigen::Vector3d point = in_map({x, y, 0});
    const auto cell = [&](int axis) {
      return cvFloor((point[axis] - yaml["origin"][axis].as<double>()) /
                     yaml["resolution"].as<double>());
    };
    return image.at<uchar>(image.rows - 1 - cell(1), cell(0));
  }

  Eigen::Isometry3d trajectory_from_room;
  Results results;
  NavigationOptions options;
  LevelledMap map;
  std::vector<std::string> notices;
  Notify notify = [this](const std::string& notice) { notices.push_back(notice); };
};

TEST_F(Navigation, LevelsToTheFloorUnderATiltedCamera) {
  map_room(-0.45);
  level();
  EXPECT_THAT(notices, ElementsAre());
  EXPECT_LT(in_map({-1, 0, 0}).norm(), 0.01);
  EXPECT_LT(
      (in_map({-1 + 3 * std::cos(0.3), 3 * std::sin(0.3), 1}) - Eigen::Vector3d(3, 0, 1)).norm(),
      0.01);
}

TEST_F(Navigation, TakesTheOriginAndHeadingOfAnotherFrameButKeepsTheFloor) {
  map_room(-0.45);
  level();
  const Eigen::Isometry3d raised_from_room(Eigen::Translation3d(0, 0, -0.4));
  map = aligned_with(map, raised_from_room * trajectory_from_room.inverse());
  EXPECT_LT((in_map({2, 1, 0.5}) - Eigen::Vector3d(2, 1, 0.5)).norm(), 0.01);
  EXPECT_EQ(grid_at(1.5, 0.9), 0);
  EXPECT_EQ(grid_at(1.5, -0.6), 254);
}

TEST_F(Navigation, SaysWhenThereIsNoFloorAndTakesTheUpOption) {
  map_room(-0.15);
  remove_floor();
  level();
  EXPECT_THAT(notices, ElementsAre(HasSubstr("--up")));
  options.up = 2 * trajectory_from_room.linear().col(2);
  level();
  EXPECT_THAT(notices.back(), HasSubstr("lowest surface"));
  EXPECT_NEAR(in_map({3, 1, 0.9}).z(), 0, 0.03);
  EXPECT_NEAR(in_map({-3, -2, 1.9}).z(), 1, 0.03);
}

TEST_F(Navigation, OctoMapReadsBackWithFreeOccupiedAndUnknownSpace) {
  map_room(-0.25);
  level();
  testing::internal::CaptureStderr();
  std::istringstream file(octomap_file(map, notify));
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  octomap::OcTree tree(1);
  ASSERT_TRUE(tree.readBinary(file));
  EXPECT_EQ(tree.getResolution(), 0.05);
  const auto octomap_point = [&](const Eigen::Vector3d& room_point) {
    const Eigen::Vector3f point = in_map(room_point).cast<float>();
    return octomap::point3d(point.x(), point.y(), point.z());
  };
  // The ray stops at anything that is not known to be free.
  const octomap::point3d start = octomap_point({0, 0.3, 1.2});
  const octomap::point3d wall = octomap_point({3.5, 0.3, 1.2});
  octomap::point3d hit;
  ASSERT_TRUE(tree.castRay(start, wall - start, hit));
  EXPECT_LT(hit.distance(wall), 0.1);
  EXPECT_EQ(tree.search(octomap_point({3.8, 0.3, 1.2})), nullptr);
}

TEST_F(Navigation, GridShowsWhatIsInTheHeightBand) {
  map_room(-0.25);
  level();
  EXPECT_EQ(grid_at(1.5, 0.9), 0);
  EXPECT_EQ(grid_at(1.5, -0.6), 254);
  EXPECT_EQ(grid_at(-0.5, -1), 205);
  options.band_low = 0.6;
  EXPECT_EQ(grid_at(1.5, 0.9), 254);
}

TEST_F(Navigation, SaysWhenAMapIsTooLargeForItsFormat) {
  map = {.sightlines = {{{0, 0, 1}, {1, 0, 1}}, {{4000, 4000, 1}, {4001, 4000, 1}}}, .cell = 0.05};
  EXPECT_FALSE(grid_files(map, options, "grid.pgm", notify));
  EXPECT_THAT(octomap_file(map, notify), HasSubstr("id OcTree"));
  EXPECT_THAT(notices, ElementsAre(HasSubstr("--cell"), HasSubstr("--cell")));
}

TEST_F(Navigation, GravityLevelsAMapWithoutAFloor) {
  map_room(-0.3);
  remove_floor();
  results.up = trajectory_from_room.linear().col(2);
  level();
  EXPECT_NEAR(in_map({3, 2, 1}).z(), in_map({-1, 0, 1}).z(), 1e-6);
}

}  // namespace
}  // namespace holdfast
