// version1.hfmap is of the first release of the format, and must never be made anew. It is a map of
// sim::furnished_room() along sim::sway(): one session in RGB-D with a dense map, and one in stereo
// with an IMU.
#include "holdfast/map/storage/map_file.hpp"

#include <sys/resource.h>

#include <csignal>
#include <holdfast/slam.hpp>

#include "holdfast/base/system/read_bytes.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/map/storage/map_writer.hpp"
#include "support/input_fixture.hpp"
#include "support/process_memory.hpp"

namespace holdfast {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

std::string bytes_of(const std::filesystem::path& file) {
  std::string bytes;
  read_bytes(file, 10 * kMebibyte, bytes);
  return bytes;
}

SavedMap::Keyframe& whole(SavedMap& map) {
  return *std::ranges::find(map.keyframes, -1, &SavedMap::Keyframe::heir);
}

class MapFileTest : public InputFixture {
 protected:
  std::string refusal_of(const std::string& content) {
    return refusal([&] { return map_info(write("bad.hfmap", content)); });
  }

  const std::string first = bytes_of(HOLDFAST_FIRST_MAP);
};

TEST_F(MapFileTest, AVersion1FileOpensWholeAndCanBeLocalisedIn) {
  const MapInfo info = map_info(HOLDFAST_FIRST_MAP);
  EXPECT_EQ(info.version, 1);
  EXPECT_EQ(info.keyframes, 2);
  EXPECT_EQ(info.landmarks, 313);
  EXPECT_EQ(info.dense_points, 3527);
  EXPECT_TRUE(info.fragments.at(0).metric);
  EXPECT_TRUE(info.fragments.at(0).up);
  EXPECT_EQ(info.sessions.at(0).sensor, Sensor::rgbd);
  EXPECT_NEAR(info.sessions.at(1).right_from_left.translation().norm(), 0.12, 0.01);
  EXPECT_EQ(info.sessions.at(0).camera.fx, sim::make_rig(Sensor::rgbd).camera.fx);

  sim::Scene scene = sim::furnished_room();
  const Pose map_from_world = sim::sway(2).world_from_camera(0).inverse();
  scene.camera = {{{0, {-0.8, 0.2, 1.4}, 0.1, -0.1}, {1, {-0.7, -0.1, 1.2}, -0.1, -0.2}}};
  sim::Renderer renderer(scene, sim::make_rig(Sensor::mono, 400), {.fps = 10});
  Slam slam(renderer.rig(), {.map = HOLDFAST_FIRST_MAP, .localize_only = true});
  for (int i = 0; i < renderer.frame_count(); ++i) {
    const Pose error = slam.track(renderer.render(i).frame).map_from_camera.value().inverse() *
                       map_from_world * renderer.world_from_camera(i);
    EXPECT_LT(error.translation().norm(), 0.02) << i;
  }
}

TEST_F(MapFileTest, ReadingAndWritingAgainLosesNothing) {
  const SavedMap before = decode_map(first, "first");
  const SavedMap after = decode_map(encode_map(before), "again");
  ASSERT_EQ(after.landmarks.size(), before.landmarks.size());
  for (std::size_t i = 0; i < after.landmarks.size(); ++i) {
    EXPECT_EQ(after.landmarks[i].in_host.w, before.landmarks[i].in_host.w);
    EXPECT_EQ(after.landmarks[i].patch->layers()[1].pixels,
              before.landmarks[i].patch->layers()[1].pixels);
  }
  for (std::size_t i = 0; i < after.keyframes.size(); ++i) {
    const auto& [then, now] = std::tie(before.keyframes.at(i), after.keyframes[i]);
    EXPECT_TRUE(now.camera_from_world.isApprox(then.camera_from_world, 1e-12));
    EXPECT_EQ(now.descriptions.size(), then.descriptions.size());
    for (std::size_t k = 0; k < then.observations.size(); ++k)
      EXPECT_LT((now.observations.at(k).measurement.pixel - then.observations[k].measurement.pixel)
                    .norm(),
                1e-3);
  }
  EXPECT_EQ(encode_map(before), encode_map(before));
}

TEST_F(MapFileTest, NamesTheFileAndWhatIsWrongWithIt) {
  const auto says = [](const char* cause) {
    return AllOf(HasSubstr("bad.hfmap"), HasSubstr(cause));
  };
  const auto with = [&](std::size_t at, char value) {
    return std::string(first).replace(at, 1, 1, value);
  };
  EXPECT_THAT(refusal([&] { return map_info(path("bad.hfmap")); }), says("No such file"));
  EXPECT_THAT(refusal_of(""), says("empty"));
  EXPECT_THAT(refusal_of(first.substr(0, 50)), says("cut short"));
  EXPECT_THAT(refusal_of(first.substr(0, first.size() / 2)), says("cut short"));
  EXPECT_THAT(refusal_of(std::string(5000, 'x')), says("not a Holdfast map"));
  EXPECT_THAT(refusal_of(with(68, 0)), says("not a Holdfast map"));
  EXPECT_THAT(refusal_of(with(63, 2)), says("version 2"));
  EXPECT_THAT(refusal_of(first + "more"), says("altered"));
  for (std::size_t at = 100; at < first.size(); at += 4099)
    EXPECT_THAT(refusal_of(with(at, static_cast<char>(first[at] ^ 4))), says("altered")) << at;
}

TEST_F(MapFileTest, OfALargeFileThatIsNoMapOnlyTheHeaderIsRead) {
  const std::filesystem::path video = write("video.mp4", "ftyp");
  std::filesystem::resize_file(video, 1000 * kMebibyte);
  testing::reset_peak_memory();
  const double before = testing::peak_megabytes();
  for (const Options& options : {Options{.map = video}, Options{.save_map = video}}) {
    EXPECT_THAT(refusal([&] { return Slam(sim::make_rig(Sensor::mono), options); }),
                AllOf(HasSubstr("video.mp4"), HasSubstr("not a Holdfast map")));
  }
  EXPECT_LT(testing::peak_megabytes(), before + 50);
}

TEST_F(MapFileTest, RefusesReferencesThatLeadNowhere) {
  const std::vector<std::function<void(SavedMap&)>> spoilers{
      [](SavedMap& map) { map.landmarks[0].host = 999; },
      [](SavedMap& map) { map.landmarks[0].in_host.w = -1; },
      [](SavedMap& map) { map.landmarks.push_back(map.landmarks[0]); },
      [](SavedMap& map) { whole(map).parent = 999; },
      [](SavedMap& map) { whole(map).heir = 999; },
      [](SavedMap& map) { whole(map).fragment = 1; },
      [](SavedMap& map) { whole(map).observations[0].landmark = 99999; },
      [](SavedMap& map) { whole(map).observations.push_back(whole(map).observations[0]); },
      [](SavedMap& map) { whole(map).descriptions[0].observation = 9999; },
      [](SavedMap& map) { whole(map).camera_from_world.translation().x() = std::nan(""); },
      [](SavedMap& map) { map.fragments.emplace_back(); },
      [](SavedMap& map) { map.clouds[0].voxel = 0; }};
  for (std::size_t i = 0; i < spoilers.size(); ++i) {
    SavedMap map = decode_map(first, "first");
    spoilers[i](map);
    EXPECT_THAT(refusal_of(encode_map(map)), HasSubstr("not a sound map")) << i;
  }
}

// With the checksum made right, so that the damage reaches the reader. What it accepts must be safe
// to track in.
TEST_F(MapFileTest, SurvivesSeededDamage) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(1);
  sim::Renderer renderer(scene, sim::make_rig(Sensor::mono));
  const Frame frame = renderer.render(5).frame;
  cv::RNG random(1);
  int accepted = 0;
  constexpr int kRounds = 300;
  for (int round = 0; round < kRounds; ++round) {
    std::string bytes = first;
    const int reach = round % 3 == 0 ? 6 * 4096 : static_cast<int>(bytes.size());
    for (int i = 0; i <= round % 8; ++i)
      bytes[random.uniform(16, reach)] = static_cast<char>(random.next());
    seal_map(bytes);
    const std::string refused = refusal([&] {
      Slam slam(renderer.rig(),
                {.segment = "none", .threads = 1, .map = write("bad.hfmap", bytes)});
      ++accepted;
      return slam.track(frame);
    });
    EXPECT_THAT(refused, ::testing::AnyOf(HasSubstr("bad.hfmap"), HasSubstr("nothing was thrown")));
  }
  EXPECT_GT(accepted, kRounds / 10);
  EXPECT_LT(accepted, kRounds * 9 / 10);
}

TEST_F(MapFileTest, AFullDiskLeavesTheOldFileWholeAndNothingBesideIt) {
  const std::filesystem::path file = write("maps/old.hfmap", first);
  SavedMap map = decode_map(first, "first");
  map.clouds.clear();
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{4096, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THROW(MapWriter(false).write(map, file), std::system_error);
  setrlimit(RLIMIT_FSIZE, &before);
  static_cast<void>(std::signal(SIGXFSZ, handler));
  EXPECT_EQ(bytes_of(file), first);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(file.parent_path()), {}), 1);

  std::filesystem::create_symlink(file, path("link.hfmap"));
  MapWriter(false).write(map, path("link.hfmap"));
  EXPECT_EQ(map_info(file).dense_points, 0);
}

}  // namespace
}  // namespace holdfast
