#include "holdfast/app/report/report.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <opencv2/core.hpp>
#include <sstream>

#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;
using testing::UnorderedElementsAre;

const std::string kMarkup = "</script><img src=x onerror=alert(1)>&amp;<!--";

// Along x: fragment 0, a loss, fragment 1 that is later fused, and fragment 2 that never is.
Results broken_run(int frames = 70) {
  Results results{.main_fragment = 0, .rig = sim::make_rig(Sensor::rgbd)};
  for (int i = 0; i < frames; ++i) {
    FrameResult& frame = results.frames.emplace_back();
    frame.online = {.time = 1e9 + i / 30.0, .state = TrackingState::lost, .reason = kMarkup};
    if (i >= 22 && i < 28) continue;
    frame.online = {frame.online.time, TrackingState::tracking, "", i < 22 ? 0 : i < 55 ? 1 : 2};
    frame.fragment = i < 55 ? 0 : 2;
    frame.world_from_camera = Eigen::Translation3d(0.1 * i, 0, 0.3 * std::sin(0.2 * i));
  }
  results.events = {{Event::Kind::lost, 22}, {Event::Kind::loop_closed, 15, 2}};
  results.warnings = {{"depth", kMarkup, 46}};
  results.dense.voxel = 0.1;
  for (float x = 0; x < 50; ++x) {
    results.dense.points.push_back({{0.1F * x, 0, 2}, {0xc8, 0x64, 0x32}});
  }
  return results;
}

// Black pictures, masked in their left fifth, with one feature on the right.
ThumbnailReel reel_of(const Results& results) {
  const cv::Mat image = cv::Mat::zeros(240, 320, CV_8UC3);
  cv::Mat mask = cv::Mat::zeros(240, 320, CV_8UC1);
  mask.colRange(0, 64) = 255;
  ThumbnailReel reel;
  for (const FrameResult& frame : results.frames)
    reel.add(image, {frame.online, mask, {{256, 100}}});
  return reel;
}

class Browser : public testing::Test {
 protected:
  void SetUp() override {
    if (std::system("command -v chromium >/dev/null") != 0) GTEST_SKIP() << "needs chromium";
    fs::create_directories(folder_);
  }
  void TearDown() override { fs::remove_all(folder_); }

  // What the page and probe.js wrote to the console. A refused request would be there too.
  std::vector<std::string> console_of(const std::string& page) {
    std::ofstream(folder_ / "page.html")
        << page << "<script>" << std::ifstream(PROBE_SCRIPT).rdbuf() << "</script>";
    const std::string command =
        "cd '" + folder_.string() + "' && timeout 120 chromium --headless --no-first-run " +
        (geteuid() == 0 ? "--no-sandbox " : "") +
        "--user-data-dir=profile --disable-background-networking --disable-component-update "
        "--disable-sync --disable-quic --use-angle=swiftshader --enable-unsafe-swiftshader "
        "--window-size=1200,800 --enable-logging=stderr page.html >log 2>&1";
    EXPECT_EQ(std::system(command.c_str()), 0);
    std::vector<std::string> messages;
    std::ifstream log(folder_ / "log");
    for (std::string line; std::getline(log, line);) {
      // Drawing in software earns a warning about speed when the probe reads pixels back.
      if (line.find(":CONSOLE") == std::string::npos ||
          line.find("GPU stall") != std::string::npos) {
        continue;
      }
      const std::size_t start = line.find('"') + 1;
      messages.push_back(line.substr(start, line.rfind("\", source") - start));
    }
    return messages;
  }

 private:
  fs::path folder_ = testing::TempDir() + "holdfast_browser_" + std::to_string(getpid());
};

TEST_F(Browser, ReportDrawsScrubsAndShowsMarkupAsText) {
  const Results results = broken_run();
  const ReportedRun run{
      kMarkup,   kMarkup,  {{kMarkup, kMarkup}},    {{kMarkup, "not UTF-8: \xff"}},
      {kMarkup}, &results, {{0, 0, -1}, {5, 0, -1}}};
  EXPECT_THAT(console_of(report_page(run, reel_of(results))),
              UnorderedElementsAre(
                  "found path=true", "found fused=true", "found apart=true", "found map=true",
                  "found loop=true", "found loss=true", "found features=0.8", "found mask=0.1",
                  "found camera_moved=true", "found state=Lost: " + kMarkup, "found turned=true",
                  "found warning=46 " + kMarkup, "found marked=true", "found title=" + kMarkup,
                  "found images=0", "found requests=0"));
}

TEST_F(Browser, ReportOfARunThatNeverTrackedHasNoError) {
  Results results{.rig = sim::make_rig(Sensor::mono)};
  results.frames.resize(3);
  EXPECT_THAT(console_of(report_page({.title = "still", .results = &results}, {})),
              UnorderedElementsAre("found title=still", "found images=0", "found requests=0"));
}

TEST_F(Browser, ComparisonShowsEachRun) {
  const Results results = broken_run();
  const std::vector<ReportedRun> runs{{.title = "a+b #1", .results = &results},
                                      {.title = kMarkup, .results = &results}};
  EXPECT_THAT(console_of(comparison_page(kMarkup, {{"name", "ATE"}, {kMarkup, "1"}}, runs)),
              UnorderedElementsAre("found plans=2", "found cell=" + kMarkup,
                                   "found link=./a%2Bb%20%231/report.html",
                                   "found title=" + kMarkup, "found images=0", "found requests=0"));
}

TEST(Report, StaysUnder15MegabytesForALongRunWithALargeMap) {
  Results results = broken_run(10'000);
  results.dense.points.resize(1'000'000);
  results.points.resize(200'000);
  cv::Mat noise(240, 320, CV_8UC3);
  cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
  ThumbnailReel reel;
  for (const FrameResult& frame : results.frames) reel.add(noise, {frame.online});

  const std::vector<Thumbnail>& thumbnails = reel.thumbnails();
  ASSERT_GT(thumbnails.size(), 100);
  const Thumbnail& middle = thumbnails[thumbnails.size() / 2];
  EXPECT_NEAR(middle.frame, 5000, 200);
  const std::vector<Eigen::Vector3f> truth(100'000, Eigen::Vector3f::Zero());
  EXPECT_LT(report_page({.results = &results, .truth = truth}, reel).size(), 15'000'000);
}

}  // namespace
}  // namespace holdfast
