#include <sys/resource.h>

#include <csignal>
#include <opencv2/imgproc.hpp>
#include <set>

#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/keyframe_images.hpp"
#include "holdfast/io/export/kitti.hpp"
#include "holdfast/io/files/text.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

class Output : public InputFixture {
 protected:
  std::set<std::string> entries() {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path("out"))) {
      names.insert(entry.path().lexically_relative(path("out")));
    }
    names.erase(".holdfast-files");
    return names;
  }
};

// Stands in for a disk that is full after this many bytes of any file.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) {
    std::signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FileSizeLimit() { setrlimit(RLIMIT_FSIZE, &before_); }

 private:
  rlimit before_{};
};

// Frame i is at time i and x = i, in the fragment given for it; -1 has no pose.
Results results_in_fragments(const std::vector<int>& fragments) {
  Results results{.main_fragment = 0};
  for (const int fragment : fragments) {
    const auto time = static_cast<double>(results.frames.size());
    FrameResult& frame = results.frames.emplace_back();
    frame.online.time = time;
    frame.fragment = fragment;
    if (fragment >= 0) frame.world_from_camera = Eigen::Translation3d(time, 0, 0);
  }
  return results;
}

TEST_F(Output, ARerunClearsOurFilesAndNoOthers) {
  {
    OutputFolder first(path("out"));
    for (const char* name : {"dense.ply", "masks/a.png", "colmap/sparse/0/images.txt"}) {
      first.write(name, "ours");
    }
    OutputFolder(first.claim_folder("stride2")).write("masks/b.png", "ours");
  }
  write("out/fragments/3.txt", "ours, by its name");
  write("out/masks/mine.png", "theirs");
  write("out/notes.txt", "theirs");
  const OutputFolder second(path("out"));
  EXPECT_THAT(entries(), testing::ElementsAre("masks", "masks/mine.png", "notes.txt"));
}

TEST_F(Output, ResultsThatTheNextRunReadsStayUntilTheRunAfter) {
  OutputFolder(path("out")).write("masks/a.png", "ours");
  OutputFolder(path("out"), {path("out/masks"), path("out"), ""}).write("dense.ply", "ours");
  EXPECT_THAT(entries(), testing::ElementsAre("dense.ply", "masks", "masks/a.png"));
  const OutputFolder third(path("out"));
  EXPECT_THAT(entries(), testing::IsEmpty());
}

TEST_F(Output, TheListCannotNameFilesOutsideTheFolder) {
  const std::filesystem::path outside = write("outside.txt", "theirs");
  write("out/.holdfast-files", "../outside.txt\n" + outside.string() + '\n');
  const OutputFolder folder(path("out"));
  EXPECT_TRUE(std::filesystem::exists(outside));
}

TEST_F(Output, ARerunClearsEveryTrajectoryOfAFolderThatWasCopiedWithoutItsList) {
  for (const char* name : {"trajectory", "online", "odometry", "localized"})
    write(std::string("out/") + name + ".txt", "ours");
  write("out/summary.json", "{}");
  const OutputFolder again(path("out"));
  EXPECT_THAT(entries(), testing::IsEmpty());
}

TEST_F(Output, AFolderThatCannotBeMadeIsRefused) {
  const std::filesystem::path file = write("file", "");
  EXPECT_THAT(refusal([&] { return OutputFolder(file / "out"); }),
              testing::HasSubstr("cannot write to the output folder"));
}

TEST_F(Output, AFullDiskLeavesNoShortFileAndNoHalfLine) {
  OutputFolder folder(path("out"));
  AppendedFile online(folder.claim("online.txt"));
  {
    const FileSizeLimit limit(100);
    online.append("one line\n");
    EXPECT_THROW(online.append(std::string(200, 'x')), std::system_error);
    EXPECT_THROW(folder.write("trajectory.txt", std::string(200, 'x')), std::system_error);
  }
  EXPECT_THAT(entries(), testing::ElementsAre("online.txt"));
  EXPECT_EQ(read_text(path("out/online.txt")), "one line\n");
}

TEST_F(Output, KittiExportHasARowForEachFrameOrSaysWhichLackOne) {
  OutputFolder folder(path("out"));
  EXPECT_FALSE(write_kitti_export(results_in_fragments({0, 0}), {}, folder));
  EXPECT_THAT(read_text(path("out/kitti/poses.txt")),
              testing::HasSubstr("\n1.000000000e+00 0.000000000e+00 0.000000000e+00 1.0"));

  const std::vector<double> dropped{4.5};
  EXPECT_THAT(write_kitti_export(results_in_fragments({0, -1, 1, 0, 0}), dropped, folder).value(),
              testing::HasSubstr(": 1-2, 5."));
  EXPECT_EQ(read_text(path("out/kitti-partial/times.txt")), "0.000000\n3.000000\n4.000000\n");
}

TEST_F(Output, TrainersGetThreeChannelsFullOfPictureAroundACentredAxis) {
  Results results = results_in_fragments({0});
  results.frames[0].keyframe = true;
  results.rig.camera = {LensModel::pinhole, 160, 120, 100, 100, 90, 50, {0.1}};
  cv::Mat1b grey(120, 160, 50);
  grey(cv::Rect(88, 48, 5, 5)) = 250;
  OutputFolder folder(path("out"));
  KeyframeImages images(folder);
  images.add_frame(grey, {});
  images.write(results, {{"a", {".png"}}});

  EXPECT_EQ(cv::countNonZero(decode_image(path("out/a/masks/000000.png"))), 160 * 120);
  const cv::Mat image = decode_image(path("out/a/images/000000.jpg"));
  ASSERT_EQ(image.type(), CV_8UC3);
  cv::extractChannel(image, grey, 0);
  const cv::Moments spot = cv::moments(grey > 150, true);
  EXPECT_NEAR(spot.m10 / spot.m00, 79.5, 0.1);
  EXPECT_NEAR(spot.m01 / spot.m00, 59.5, 0.1);
}

TEST(Formats, TumLinesKeepTheTimeAndPutWLast) {
  const Eigen::Isometry3d pose = Eigen::Translation3d(1, 2, 3) * Eigen::Quaterniond(0.8, 0, 0.6, 0);
  EXPECT_EQ(tum_line(1305031102.175304, pose),
            "1305031102.175304 1.000000000 2.000000000 3.000000000 0.000000000 0.600000000 "
            "0.000000000 0.800000000\n");
  EXPECT_EQ(format_time(1.0 / 30), "0.033333333");
}

TEST(Formats, WhatIsNotFiniteIsLeftOut) {
  EXPECT_EQ(tum_line(0, Eigen::Isometry3d(Eigen::Translation3d(NAN, 0, 0))), "");
  const std::vector<ColouredPoint> points{{{1, 0, 0}, {7, 8, 9}}, {{0, INFINITY, 0}, {}}};
  EXPECT_THAT(ply_cloud(points), testing::HasSubstr("element vertex 1\n"));
  EXPECT_TRUE(ply_cloud(points).ends_with(
      std::string_view("end_header\n\0\0\x80\x3f\0\0\0\0\0\0\0\0\7\x08\x09", 26)));
}

TEST(Formats, DroppedFramesTakeTheirPlaceInTheTableAndTextStaysText) {
  Results results = results_in_fragments({0, -1});
  results.frames[1].online.reason = "=a, \"b\"";
  const std::vector<double> dropped{0.5, 2};
  EXPECT_THAT(
      frames_csv(results, dropped),
      testing::ContainsRegex("\n0.000000,.*\n0.500000,dropped,.*\n"
                             "1.000000,initializing,\"'=a, \"\"b\"\"\",.*\n2.000000,dropped"));
}

}  // namespace
}  // namespace holdfast
