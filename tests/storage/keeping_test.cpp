// What a save does to the file that is there.
#include <holdfast/map.hpp>

#include "holdfast/map/storage/map_file.hpp"
#include "holdfast/map/storage/map_writer.hpp"
#include "storage/visits.hpp"

namespace holdfast::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

class KeepingTest : public Visits {
 protected:
  // A map that can be told by its number of dense points.
  static SavedMap marked(int mark) {
    SavedMap map = read_map_file(HOLDFAST_FIRST_MAP);
    map.clouds.resize(1);
    map.clouds[0].points.resize(mark);
    return map;
  }

  fs::path place(const std::string& name, int mark) {
    return write(name, encode_map(marked(mark)));
  }

  // The mark of each file in the folder.
  std::map<std::string, std::size_t> marks() {
    std::map<std::string, std::size_t> found;
    for (const fs::directory_entry& entry : fs::directory_iterator(path()))
      found[entry.path().filename()] = map_info(entry).dense_points;
    return found;
  }
  using Marks = std::map<std::string, std::size_t>;

  const fs::path home = path("home.hfmap");
};

TEST_F(KeepingTest, AMapThatWasNotLoadedIsKeptOnceUnderTheNextFreeName) {
  place("home.hfmap", 1);
  place("home.1.hfmap", 2);
  MapWriter writer(false);
  writer.prepare(home);
  const std::string kept = path("home.2.hfmap");
  EXPECT_THAT(writer.write(marked(3), home),
              AllOf(HasSubstr("is kept as " + kept),
                    HasSubstr("holdfast map merge '" + kept + "' '" + home.string() + "' -o '")));
  EXPECT_EQ(writer.write(marked(4), home), "");
  EXPECT_EQ(marks(), (Marks{{"home.hfmap", 4}, {"home.1.hfmap", 2}, {"home.2.hfmap", 1}}));
}

TEST_F(KeepingTest, TwoRunsThatExtendOneMapKeepEachOthersLatestSave) {
  place("home.hfmap", 1);
  MapWriter one(false);
  MapWriter other(false);
  one.will_load(home);
  other.will_load(home);
  EXPECT_EQ(one.write(marked(2), home), "");
  for (int mark = 3; mark < 9; ++mark) {
    EXPECT_NE((mark % 2 == 0 ? one : other).write(marked(mark), home), "");
    EXPECT_EQ(marks(), (Marks{{"home.hfmap", mark}, {"home.1.hfmap", mark - 1}}));
  }
}

TEST_F(KeepingTest, WhatIsNoMapOrIsProtectedIsRefusedBeforeTheRun) {
  const auto refusal_for = [](const fs::path& file) {
    return refusal([&] { return Slam(sim::make_rig(Sensor::rgbd), {.save_map = file}); });
  };
  EXPECT_THAT(
      refusal_for(write("notes.txt", "mine")),
      AllOf(HasSubstr("notes.txt"), HasSubstr("not a Holdfast map"), HasSubstr("--overwrite")));
  fs::permissions(place("home.hfmap", 1), fs::perms::owner_read);
  EXPECT_THAT(refusal_for(home), AllOf(HasSubstr("home.hfmap"), HasSubstr("write-protected")));
  EXPECT_THAT(refusal_for(path()), HasSubstr("not a plain file"));
  EXPECT_THAT(refusal_for(write("empty", "")), HasSubstr("nothing was thrown"));
  EXPECT_THAT(refusal([&] {
                return merge_maps({home, home}, path("notes.txt"));
              }),
              HasSubstr("not a Holdfast map"));
  EXPECT_EQ(fs::file_size(path("notes.txt")), 4);
}

TEST_F(KeepingTest, AFileThatAppearsInMidRunCostsNeitherItNorTheMap) {
  MapWriter writer(false);
  writer.prepare(home);
  write("home.hfmap", "mine");
  EXPECT_THAT([&] { writer.write(marked(5), home); },
              ::testing::ThrowsMessage<std::system_error>(HasSubstr("home.1.hfmap")));
  EXPECT_EQ(fs::file_size(home), 4);
  EXPECT_EQ(map_info(path("home.1.hfmap")).dense_points, 5);
}

TEST_F(KeepingTest, AProtectedMapThatWasLoadedIsExtendedAndKept) {
  fs::permissions(place("home.hfmap", 1), fs::perms::owner_read);
  MapWriter writer(false);
  writer.will_load(home);
  writer.prepare(home);
  EXPECT_NE(writer.write(marked(2), home), "");
  EXPECT_EQ(writer.write(marked(3), home), "");
  EXPECT_EQ(marks(), (Marks{{"home.hfmap", 3}, {"home.1.hfmap", 1}}));
}

TEST_F(KeepingTest, OverwriteKeepsNothingButTheMode) {
  for (const int mode : {0400, 0600, 0666}) {
    fs::remove(home);
    fs::permissions(write("home.hfmap", "mine"), static_cast<fs::perms>(mode));
    MapWriter writer(true);
    writer.prepare(home);
    EXPECT_EQ(writer.write(marked(2), home), "");
    EXPECT_EQ(marks(), (Marks{{"home.hfmap", 2}}));
    EXPECT_EQ(static_cast<int>(fs::status(home).permissions()), mode);
  }
}

TEST_F(KeepingTest, AMergeReplacesOnlyItsOwnInputs) {
  const fs::path other = place("other.hfmap", 7);
  place("home.hfmap", 1);
  EXPECT_THAT(merge_maps({other}, home, {}).notice, HasSubstr("home.1.hfmap"));
  EXPECT_EQ(merge_maps({home}, home, {}).notice, "");
  EXPECT_EQ(merge_maps({other}, home, {.overwrite = true}).notice, "");
  EXPECT_EQ(marks(), (Marks{{"home.hfmap", 7}, {"home.1.hfmap", 1}, {"other.hfmap", 7}}));
}

TEST_F(KeepingTest, ARobotThatRestartsIsToldAtItsFirstAutosave) {
  place("home.hfmap", 9);
  RunSetup setup = setup_for(Sensor::rgbd);
  setup.options = {.segment = "none", .live = true, .threads = 1, .save_map = home};
  setup.edit = [](int i, Frame& frame) {
    frame.time += 12.0 * (i - i % 5);
    return true;
  };
  const RenderedRun run(orbit_scene({{0, 0}, {1, 10}}), setup);
  for (int i = 0; i < std::ssize(run.returned); ++i)
    EXPECT_EQ(run.returned[i].notices.size(), i == 6 ? 1 : 0) << i;
  EXPECT_THAT(run.notices, ElementsAre(HasSubstr("home.1.hfmap")));
  EXPECT_EQ(marks(), (Marks{{"home.hfmap", 0}, {"home.1.hfmap", 9}}));
}

TEST_F(KeepingTest, OdometryAloneHasNoMapToSave) {
  sim::Renderer renderer(orbit_scene({{0, 0}, {1, 40}}), sim::make_rig(Sensor::rgbd),
                         {.fps = kFps});
  Slam slam(renderer.rig(), {.segment = "none",
                             .thresholds = {{"mapping.keyframes_with_images", 2}},
                             .odometry_only = true});
  for (int i = 0; i < renderer.frame_count(); ++i) slam.track(renderer.render(i).frame);
  EXPECT_THAT(refusal([&] { return slam.save_map(home); }), HasSubstr("odometry_only"));
  EXPECT_THAT(marks(), IsEmpty());
}

}  // namespace
}  // namespace holdfast::testing
