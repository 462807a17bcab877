#include "storage/visits.hpp"

namespace holdfast::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

class MergingTest : public Visits {
 protected:
  RenderedRun map_arc(const std::string& name, Sensor sensor, double from, double to) {
    return visit(orbit_scene({{0, from}, {std::abs(to - from) / 35, to}}), setup_for(sensor), "",
                 name);
  }

  // The worst error of a single camera that goes round in the merged map.
  double error_in(const std::string& name, double from, double to, const Eigen::Affine3d& frame) {
    RunSetup setup = setup_for(Sensor::mono);
    setup.options.localize_only = true;
    const RenderedRun run =
        visit(orbit_scene({{0, from}, {std::abs(to - from) / 60, to}}), setup, name, "");
    const Localisation found(run, frame);
    EXPECT_EQ(found.frames, run.visible());
    return found.worst;
  }
};

TEST_F(MergingTest, ARingOfThreeSensorsClosesInTheFrameOfTheFirst) {
  const auto frame = truth_from(map_arc("a", Sensor::rgbd, 0, 140));
  map_arc("b", Sensor::mono, 260, 120);
  map_arc("c", Sensor::stereo, 240, 380);
  EXPECT_THAT(merge_maps({path("a"), path("b"), path("c")}, path("all")), IsEmpty());
  const MapInfo info = map_info(path("all"));
  EXPECT_EQ(info.fragments.size(), 1);
  EXPECT_EQ(info.sessions.size(), 3);
  EXPECT_TRUE(info.fragments[0].metric);
  EXPECT_LT(error_in("all", 200, 560, frame), 0.04);
}

TEST_F(MergingTest, AMetricMapGivesAMonoOneItsScale) {
  const RenderedRun first = map_arc("a", Sensor::mono, 0, 90);
  map_arc("b", Sensor::rgbd, 50, 140);
  EXPECT_THAT(merge_maps({path("a"), path("b")}, path("all")), IsEmpty());
  EXPECT_TRUE(map_info(path("all")).fragments.at(0).metric);
  Eigen::Affine3d frame = truth_from(first);
  frame.linear().colwise().normalize();
  EXPECT_LT(error_in("all", 0, 140, frame), 0.04);
}

TEST_F(MergingTest, WhatDoesNotOverlapIsNamedAndJoinsThroughALaterMap) {
  const auto frame = truth_from(map_arc("a", Sensor::rgbd, 0, 40));
  map_arc("far", Sensor::rgbd, 150, 190);
  map_arc("between", Sensor::rgbd, 30, 160);
  EXPECT_THAT(merge_maps({path("a"), path("far")}, path("two")), ElementsAre(path("far")));
  EXPECT_EQ(map_info(path("two")).fragments.size(), 2);
  EXPECT_THAT(merge_maps({path("two"), path("between")}, path("two")), IsEmpty());
  EXPECT_EQ(map_info(path("two")).fragments.size(), 1);
  EXPECT_LT(error_in("two", 190, 130, frame), 0.04);
}

TEST_F(MergingTest, ADenseMapMergedWithItselfAgainAndAgainKeepsItsPoints) {
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options.dense = true;
  visit(orbit_scene({{0, 0}, {1.5, 50}}), setup, "", "a");
  const MapInfo before = map_info(path("a"));
  for (int round = 0; round < 6; ++round)
    EXPECT_THAT(merge_maps({path("a"), path("a")}, path("a")), IsEmpty());
  const MapInfo after = map_info(path("a"));
  EXPECT_NEAR(after.dense_points, before.dense_points, 0.01 * before.dense_points);
  EXPECT_GE(after.landmarks, before.landmarks);
  EXPECT_LE(after.keyframes, 2 * before.keyframes);
}

}  // namespace
}  // namespace holdfast::testing
