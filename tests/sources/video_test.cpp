#include <cstdlib>

#include "holdfast/io/files/text.hpp"
#include "sources/recording_fixture.hpp"
#include "sources/rtsp_server.hpp"

namespace holdfast {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

class Video : public RecordingFixture {
 protected:
  void SetUp() override {
    if (!ffmpeg("-version")) GTEST_SKIP() << "the ffmpeg program makes these videos";
    options = {.fov = 60};
  }

  bool ffmpeg(const std::string& arguments) {
    const std::string command =
        "cd '" + path().string() + "' && ffmpeg -nostdin -v error -y " + arguments + " >/dev/null";
    return std::system(command.c_str()) == 0;  // NOLINT(cert-env33-c,concurrency-mt-unsafe)
  }

  // Ten frames a second.
  void record(int frames, const std::string& arguments) {
    ASSERT_TRUE(ffmpeg("-f lavfi -i testsrc2=size=96x64:rate=10 -frames:v " +
                       std::to_string(frames) + " " + arguments));
  }

  static double mean_difference(const cv::Mat& a, const cv::Mat& b) {
    return a.size() == b.size() ? cv::norm(a, b, cv::NORM_L1) / static_cast<double>(3 * a.total())
                                : INFINITY;
  }
};

TEST_F(Video, FramesKeepTheirOwnUnevenTimes) {
  for (const std::string name : {"a.mp4", "a.mkv"}) {
    record(5, "-vf setpts=N*N -vsync passthrough " + name);
    options.stride = 1;
    EXPECT_THAT(times(read_all(name)), Pointwise(DoubleNear(1e-9), {0.0, 0.1, 0.4, 0.9, 1.6}))
        << name;
    EXPECT_EQ(told, "") << name;
    options.stride = 2;
    EXPECT_THAT(times(read_all(name)), Pointwise(DoubleNear(1e-9), {0.0, 0.4, 1.6})) << name;
  }
}

TEST_F(Video, AStreamWithoutTimesFollowsFps) {
  record(3, "a.h264");
  options.fps = 4;
  EXPECT_THAT(times(read_all("a.h264")), Pointwise(DoubleNear(1e-9), {0.0, 0.25, 0.5}));
}

TEST_F(Video, PicturesAreTurnedAndColouredAsAPlayerShowsThem) {
  record(1, "-colorspace bt709 a.mp4");
  for (const std::string angle : {"0", "90", "180", "270"}) {
    if (!ffmpeg("-display_rotation " + angle + " -i a.mp4 -c copy b.mp4 2>/dev/null")) {
      ASSERT_TRUE(ffmpeg("-i a.mp4 -c copy -metadata:s:v rotate=" + angle + " b.mp4"));
    }
    ASSERT_TRUE(ffmpeg("-i b.mp4 shown.png"));
    options.colour = true;
    const cv::Mat colour = read_all("b.mp4").at(0).image;
    EXPECT_EQ(info.rig.camera.width, angle == "90" || angle == "270" ? 64 : 96);
    EXPECT_LT(mean_difference(colour, cv::imread(path("shown.png"))), 1) << angle;
    options.colour = false;
    EXPECT_EQ(difference(read_all("b.mp4").at(0).image, grey_of(colour)), 0);
  }
}

TEST_F(Video, AVideoCutShortGivesItsFramesWithAWarningAndNoNoise) {
  for (const std::string name : {"a.mp4", "a.mkv", "a.avi"}) {
    record(40, "-g 1 -movflags faststart " + name);
    EXPECT_EQ(read_all(name).size(), 40);
    EXPECT_EQ(info.frame_count, 40);
    EXPECT_EQ(told, "");
    std::filesystem::resize_file(path(name), std::filesystem::file_size(path(name)) * 3 / 5);
    testing::internal::CaptureStderr();
    EXPECT_NEAR(read_all(name).size(), 23, 5) << name;
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_THAT(told, HasSubstr(name + " is cut short"));
  }
}

TEST_F(Video, JoinedRecordingsKeepAllTheirFramesInOrder) {
  record(10, "a.ts");
  std::string bytes;
  read_bytes(path("a.ts"), kMebibyte, bytes);
  write("a.ts", bytes + bytes);
  const std::vector<double> all = times(read_all("a.ts"));
  ASSERT_EQ(all.size(), 20);
  EXPECT_NEAR(all.back() - all.front(), 1.9, 1e-6);
  EXPECT_THAT(read_all("a.ts").back().warnings.at(0).message, HasSubstr("steps back"));
}

TEST_F(Video, ACalibrationBesideTheVideoIsItsOwn) {
  record(1, "walk.mp4");
  write("walk.yaml", "Camera: {fx: 160, fy: 160, cx: 96, cy: 64, width: 192, height: 128}");
  options = {};
  read_all("walk.mp4");
  EXPECT_EQ(info.rig.camera.fx, 80);
}

TEST_F(Video, WhatIsNotAVideoIsRefused) {
  record(20, "a.mp4");
  write("list.mp4", "ffconcat version 1.0\nfile a.mp4\n");
  EXPECT_THAT(refusal_of("list.mp4"), HasSubstr("list.mp4 is not a video"));
  std::filesystem::resize_file(path("a.mp4"), 2000);
  EXPECT_THAT(refusal_of("a.mp4"), HasSubstr("cut short before its index"));
  EXPECT_THAT(refusal_of("/dev/null"), HasSubstr("cannot open /dev/null as a camera"));
  EXPECT_THAT(refusal([] { return open_source("99", {}, {}); }), HasSubstr("/dev/video99"));
  options.sensor = Sensor::stereo;
  EXPECT_THAT(refusal_of("a.mp4"), HasSubstr("which is mono"));
}

TEST_F(Video, PixelsAreMadeSquareWhicheverPictureWasCalibrated) {
  record(1, "-vf setsar=4/3 a.mp4");
  const std::string stored =
      write("a", "Camera: {fx: 75, fy: 100, cx: 47.5, cy: 31.5, width: 96, height: 64}");
  const std::string shown =
      write("b", "Camera: {fx: 100, fy: 100, cx: 63.5, cy: 31.5, width: 128, height: 64}");
  for (const SourceOptions& given : std::vector<SourceOptions>{{.camera = stored},
                                                               {.camera = shown},
                                                               {.camera = "75,100,47.5,31.5"},
                                                               {.camera = "100,100,63.5,31.5"},
                                                               {.fov = 65.2385}}) {
    options = given;
    EXPECT_EQ(read_all("a.mp4").at(0).image.size(), cv::Size(128, 64));
    const Camera& camera = info.rig.camera;
    EXPECT_THAT((std::vector{camera.fx, camera.fy, camera.cx}),
                Pointwise(DoubleNear(1e-3), {100.0, 100.0, 63.5}))
        << given.camera;
  }
}

TEST_F(Video, OfAnInterlacedPictureOnlyTheEarlierFieldIsKept) {
  for (const std::string order : {"tff", "bff"}) {
    cv::Mat1b fields(64, 96, 200);
    for (int y = order == "tff" ? 0 : 1; y < fields.rows; y += 2) fields.row(y) = 60;
    save("fields.png", fields);
    ASSERT_TRUE(ffmpeg("-i fields.png -vf setfield=" + order +
                       " -flags +ildct -pix_fmt yuv420p -crf 5 a.mp4"));
    EXPECT_LE(difference(grey_of(read_all("a.mp4").at(0).image), cv::Mat1b(64, 96, 60)), 3)
        << order;
  }
}

TEST_F(Video, ALampDoesNotCostADimTenBitSceneItsContrast) {
  cv::Mat scene;
  texture({96, 64}, CV_8UC1).convertTo(scene, CV_16U, 48);
  save("0.png", scene);
  scene(cv::Rect(0, 0, 6, 6)) = UINT16_MAX;
  save("1.png", scene);
  ASSERT_TRUE(ffmpeg("-i %d.png -pix_fmt yuv420p10le -c:v ffv1 a.mkv"));
  const std::vector<Frame> frames = read_all("a.mkv");
  const cv::Range unlit(16, 64);
  EXPECT_GT(cv::norm(frames.at(0).image, cv::NORM_INF), 170);
  EXPECT_EQ(difference(frames.at(1).image.rowRange(unlit), frames[0].image.rowRange(unlit)), 0);
}

TEST_F(Video, AStreamIsTakenUpAgainAfterADropAndItsPasswordIsNeverShown) {
  constexpr int kFrames = 8;
  record(kFrames, "-bf 0 -threads 1 -crf 35 a.h264");
  const std::vector<Frame> sent = read_all("a.h264");
  std::string h264;
  read_bytes(path("a.h264"), kMebibyte, h264);
  const RtspServer server(h264, 2);
  const std::string place = fmt::format("127.0.0.1:{}/live", server.port());
  const auto source = open_source("rtsp://me:secret@" + place, options,
                                  [&](const std::string& message) { told += message; });
  EXPECT_TRUE(source->info().is_device);
  double last = -1;
  for (int i = 0; i <= 2 * kFrames; ++i) {
    const Frame frame = source->next().value();
    EXPECT_GT(frame.time, last);
    last = frame.time;
    if (i < 2 * kFrames) {
      EXPECT_EQ(difference(frame.image, sent[i % kFrames].image), 0) << i;
    } else {
      EXPECT_TRUE(frame.image.empty());  // the server takes no third client
    }
  }
  EXPECT_THAT(told, HasSubstr("rtsp://" + place + " broke off at 0.700 s"));
  EXPECT_THAT(refusal([&] { return open_source("rtsp://me:secret@" + place, options, {}); }),
              testing::StartsWith("cannot open rtsp://" + place + ": "));
}

}  // namespace
}  // namespace holdfast
