#include "holdfast/map/storage/thinning.hpp"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/map/storage/point_grid.hpp"

namespace holdfast {
namespace {

constexpr int kSeenAtAPlace = 12;

// Adds a session with a keyframe at each metre of a street, 1 cm beside the last session's. They
// see the first session's landmarks, or else new ones.
void walk_street(SavedMap& map, int places, bool has_changed) {
  const auto session = static_cast<int>(map.sessions.size());
  map.sessions.push_back(sim::make_rig(Sensor::rgbd));
  map.fragments.resize(1);
  for (int place = 0; place < places; ++place) {
    const auto own = static_cast<int>(map.keyframes.size());
    SavedMap::Keyframe keyframe{0, session, 0, Pose(Eigen::Translation3d(place, 0.01 * session, 0)),
                                place == 0 ? -1 : own - 1};
    for (int i = 0; i < kSeenAtAPlace; ++i) {
      Measurement seen{};
      seen.pixel = {25.0F * i, 100};
      seen.inverse_depth = 0.5;
      seen.depth_whitening = 1;
      keyframe.observations.push_back(
          {has_changed ? static_cast<int>(map.landmarks.size()) : kSeenAtAPlace * place + i, seen});
      if (has_changed) map.landmarks.push_back({own, {Eigen::Vector3d::UnitZ(), 0.5}, 0, 2, 2});
    }
    map.keyframes.push_back(std::move(keyframe));
  }
}

// How many keyframes each session has left.
std::map<int, int> sessions_after_thinning(SavedMap& map) {
  thin_out(map, {}, {});
  std::map<int, int> counts;
  for (const SavedMap::Keyframe& keyframe : map.keyframes) {
    if (keyframe.heir < 0) ++counts[keyframe.session];
  }
  return counts;
}

TEST(Thinning, EachPlaceOfALongStreetKeepsItsFirstKeyframe) {
  constexpr int kPlaces = 20'000;
  SavedMap map;
  walk_street(map, kPlaces, true);
  walk_street(map, kPlaces, false);
  EXPECT_EQ(sessions_after_thinning(map), (std::map<int, int>{{0, kPlaces}}));
  EXPECT_EQ(map.landmarks.size(), kSeenAtAPlace * kPlaces);
  EXPECT_EQ(map.keyframes.back().parent, kPlaces - 2);
}

TEST(Thinning, APlaceThatKeepsChangingKeepsItsLatestTwoLooks) {
  SavedMap map;
  for (int session = 0; session < 5; ++session) {
    walk_street(map, 3, true);
    thin_out(map, {}, {});
  }
  EXPECT_EQ(sessions_after_thinning(map), (std::map<int, int>{{3, 3}, {4, 3}}));
}

TEST(PointGrid, FindsWhatAFullSearchFinds) {
  cv::RNG random(1);
  const auto somewhere = [&] {
    return Eigen::Vector3d{random.gaussian(3), random.gaussian(3), random.gaussian(1)};
  };
  std::vector<Eigen::Vector3d> points(2000);
  std::ranges::generate(points, somewhere);
  PointGrid grid(points);
  for (double radius = 0.05; radius < 100; radius *= 1.1) {
    const Eigen::Vector3d centre = somewhere();
    std::vector<int> near;
    for (int i = 0; i < std::ssize(points); ++i) {
      if ((points[i] - centre).norm() < radius) near.push_back(i);
    }
    EXPECT_EQ(grid.within(centre, radius), near) << radius;
  }
}

}  // namespace
}  // namespace holdfast
