#include "holdfast/app/workflow/config.hpp"

#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::HasSubstr;

using Config = InputFixture;

RunSettings resolved(const Arguments& given) {
  return resolve_settings(given, [](const std::string&) {});
}

std::string refusal_of(const Arguments& given) {
  return refusal([&] { return resolved(given); });
}

Options settled(const Arguments& given, const SourceInfo& source) {
  return slam_options(resolved(given), source, [](const std::string&) {});
}

TEST_F(Config, TheCommandLineOverridesTheFileAndTheFileThePurpose) {
  const auto [threshold, usual] = *default_thresholds().begin();
  const auto file = write("a.yaml",
                          "purpose: map\nsegment: none\nmax_fragments: 3\nstride: 2\n"
                          "classes: [person, dog]\nthresholds:\n  " +
                              threshold + ": " + std::to_string(2 * usual));
  const RunSettings settings = resolved({{"config", file}, {"stride", "4"}});
  EXPECT_EQ(settings.source.stride, 4);
  EXPECT_EQ(settings.slam.max_fragments, 3);
  EXPECT_EQ(settings.slam.segment, "none");
  EXPECT_THAT(settings.slam.classes, testing::ElementsAre("person", "dog"));
  EXPECT_NEAR(settings.slam.thresholds.at(threshold), 2 * usual, 1e-6);
  EXPECT_EQ(resolved({{"config", file}, {"set", threshold + "=1"}}).slam.thresholds.at(threshold),
            1);
}

TEST_F(Config, WhatIsPrintedReadsBackTheSame) {
  const std::string text = config_text(resolved(
      {{"sensor", "stereo"}, {"model", "a: #b.onnx"}, {"export", "kitti,COLMAP"}, {"live", "no"}}));
  EXPECT_THAT(text, HasSubstr("\nexport: \"kitti,colmap\"\n"));
  EXPECT_EQ(config_text(resolved({{"config", write("a.yaml", text)}})), text);
}

TEST_F(Config, PathsAreLookedUpBesideTheFile) {
  const auto camera = write("rig/cameras/left.yaml", "");
  const auto file = write("rig/a.yaml", "camera: cameras\\left.yaml\n");
  EXPECT_EQ(resolved({{"config", file}}).source.camera, camera);

  const auto map = write("rig/home.hfmap", "");
  const auto samples = write("rig/samples.csv", "");
  const auto noise = write("rig/noise.yaml", "");
  const RunSettings more =
      resolved({{"config", write("rig/b.yaml",
                                 "map: home.hfmap\nsave_map: home.hfmap\nimu: samples.csv\n"
                                 "imu-calibration: noise.yaml\n")}});
  EXPECT_EQ(more.slam.map, map);
  EXPECT_EQ(more.slam.save_map, map);
  EXPECT_EQ(more.source.imu, samples);
  EXPECT_EQ(more.source.imu_calibration, noise);
}

TEST_F(Config, AnUnknownNameIsRefusedWithTheNearest) {
  EXPECT_THAT(refusal_of({{"config", write("a.yaml", "stride: 1\nmax_fragmnets: 3\n")}}),
              testing::ContainsRegex("a.yaml, line 2: unknown .* did you mean 'max-fragments'"));
  EXPECT_THAT(refusal_of({{"config", write("b.yaml", "voxle:\n")}}), HasSubstr("mean 'voxel'"));
  const std::string threshold = default_thresholds().rbegin()->first;
  EXPECT_THAT(refusal_of({{"set", threshold + "x=1"}}), HasSubstr("mean '" + threshold + "'"));
}

TEST_F(Config, BadValuesAreNamed) {
  EXPECT_THAT(refusal_of({{"stride", "2.5"}}), HasSubstr("stride must be a whole number"));
  EXPECT_THAT(refusal_of({{"stride", "0"}}), HasSubstr("at least 1"));
  EXPECT_THAT(refusal_of({{"threads", "1e12"}}), HasSubstr("threads must be smaller"));
  EXPECT_THAT(refusal_of({{"voxel", "nan"}}), HasSubstr("voxel must be a number"));
  EXPECT_THAT(refusal_of({{"export", "obj"}}), HasSubstr("one of colmap, kitti"));
  EXPECT_THAT(refusal_of({{"dense", "maybe"}}), HasSubstr("true or false"));
  EXPECT_THAT(refusal_of({{"set", "x"}}), HasSubstr("name=value"));
}

TEST_F(Config, TheInputSettlesDenseAndLive) {
  const SourceInfo rgbd{.rig = {.sensor = Sensor::rgbd}};
  const SourceInfo webcam{.is_device = true};
  EXPECT_FALSE(settled({}, rgbd).dense || settled({}, rgbd).live);
  EXPECT_TRUE(settled({{"purpose", "map"}}, rgbd).dense);
  EXPECT_TRUE(settled({{"export", "grid"}}, rgbd).dense);
  EXPECT_FALSE(settled({{"purpose", "map"}, {"dense", "false"}}, rgbd).dense);
  EXPECT_FALSE(settled({{"purpose", "map"}}, webcam).dense);
  EXPECT_TRUE(settled({}, webcam).live);
  EXPECT_FALSE(settled({{"live", "false"}}, webcam).live);
}

}  // namespace
}  // namespace holdfast
