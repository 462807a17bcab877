#include "holdfast/io/export/formats.hpp"
#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

const cv::Size kSize(64, 48);
constexpr std::string_view kKittiCalibration =
    "P0: 50 0 32 0 0 50 24 0 0 0 1 0\nP1: 50 0 32 -25 0 50 24 0 0 0 1 0\n"
    "P2: 60 0 32 6 0 60 24 0 0 0 1 0\nP3: 60 0 32 -18 0 60 24 0 0 0 1 0\n";

// Each image is one flat value, by which a test can tell it from the others.
class Folders : public RecordingFixture {
 protected:
  void image(const std::string& name, int value, cv::Size size = kSize) {
    save(name, cv::Mat(size, CV_8UC3, cv::Scalar::all(value)));
  }

  void depth(const std::string& name, int value, cv::Size size = kSize) {
    save(name, cv::Mat(size, CV_16UC1, value));
  }

  static std::vector<double> values(const std::vector<Frame>& frames, cv::Mat Frame::*part) {
    std::vector<double> result(frames.size());
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const cv::Mat& pixels = frames[i].*part;
      result[i] = pixels.empty() ? -1 : std::round(1000 * cv::mean(pixels)[0]) / 1000;
    }
    return result;
  }

  void calibrate(const Camera& camera) {
    options.camera = write("lens.yaml", camera_info_yaml(camera));
  }
};

TEST_F(Folders, TumFramesTakeTheNearestDepthThatExists) {
  for (const int i : {1, 2, 3}) image("rgb/my " + std::to_string(i) + ".png", i);
  depth("depth/a.png", 5000);
  depth("depth/b.png", 10000);
  write("rgb.txt",
        "# colour\n2.0 rgb/my 2.png\n1.0,rgb\\my 1.png\n3.0\trgb/my 3.png\n4.0 rgb/gone.png\n3.0 "
        "rgb/x.png");
  write("depth.txt",
        "time file\n0.985 depth/b.png\n1.01 depth/a.png\n2.0 depth/gone.png\n2.015 depth/b.png\n");
  const auto truth = write("groundtruth.txt", "");
  const auto frames = read_all();
  EXPECT_THAT(times(frames), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(values(frames, &Frame::image), ElementsAre(1, 2, 3, -1));
  EXPECT_THAT(values(frames, &Frame::depth), ElementsAre(1, 2, -1, -1));
  EXPECT_EQ(frames[0].name, "my 1");
  EXPECT_EQ(info.ground_truth, truth);
  for (const char* words :
       {"depth/gone.png", "rgb/gone.png", "repeated", "2 of 4 frames have no depth"}) {
    EXPECT_THAT(told, HasSubstr(words));
  }

  options.stride = 2;
  options.sensor = Sensor::mono;
  options.colour = false;
  const auto some = read_all();
  EXPECT_THAT(times(some), ElementsAre(1, 3));
  EXPECT_EQ(info.frame_count, 2);
  EXPECT_EQ(some[0].image.type(), CV_8UC1);
  EXPECT_TRUE(some[0].depth.empty());
}

TEST_F(Folders, AnAssociationFileMayNameDepthFirst) {
  image("rgb/a b.png", 1);
  depth("depth/a.png", 2500);
  for (const char* row : {"1.5 rgb/a b.png 1.6 depth/a.png", "1.6 depth/a.png 1.5 rgb/a b.png"}) {
    write("associations.txt", row);
    for (const char* input : {"", "associations.txt"}) {
      const auto frames = read_all(input);
      EXPECT_THAT(times(frames), ElementsAre(1.5));
      EXPECT_THAT(values(frames, &Frame::depth), ElementsAre(0.5));
    }
  }
}

TEST_F(Folders, TheFolderNameShowsThePreset) {
  options.camera.clear();
  for (const auto& [name, fx] : {std::pair{"rgbd_dataset_freiburg1_x/", 517.306408},
                                 {"Freiburg2/", 520.908620},
                                 {"freiburg3_x/", 535.4},
                                 {"rgbd_bonn_x/", 542.822841}}) {
    image(std::string(name) + "rgb/1.png", 1, {640, 480});
    read_all(name);
    EXPECT_EQ(info.rig.camera.fx, fx);
  }
  image("freiburg1/mine/1.png", 1);
  EXPECT_THAT(refusal_of("freiburg1/mine"), HasSubstr("is unknown: pass --camera"));
}

TEST_F(Folders, KittiUsesTheCamerasThatItHas) {
  options.camera.clear();
  for (const auto& [sequence, left] : {std::pair{"sequences/00/", 0}, {"sequences/01/", 2}}) {
    for (const int side : {0, 1}) {
      for (const int i : {0, 2}) {
        image(sequence + ("image_" + std::to_string(left + side)) + "/00000" + std::to_string(i) +
                  ".png",
              10 * side + i);
      }
    }
    write(std::string(sequence) + "calib.txt", kKittiCalibration);
    write(std::string(sequence) + "times.txt", "0\n1.1e-01\n2.3e-01\n");
    const auto truth = write("poses/00.txt", "");
    const auto frames = read_all(sequence);
    EXPECT_THAT(times(frames), ElementsAre(0, 0.23));
    EXPECT_THAT(values(frames, &Frame::right), ElementsAre(10, 12));
    EXPECT_EQ(info.rig.camera.fx, left == 0 ? 50 : 60);
    EXPECT_DOUBLE_EQ(info.rig.right_from_left.translation().x(), left == 0 ? -0.5 : -0.4);
    EXPECT_EQ(info.ground_truth == truth, left == 0);
  }
  EXPECT_THAT(refusal_of("sequences"), HasSubstr("name the folder of one sequence"));
  write("sequences/00/times.txt", "0");
  EXPECT_THAT(refusal_of("sequences/00"), HasSubstr("has 1 times for 2 images"));
}

TEST_F(Folders, RawKittiHasDatesAndItsCalibrationAbove) {
  options.camera.clear();
  image("day/drive/image_02/data/0000000000.png", 1);
  write("day/drive/image_02/timestamps.txt", "2011-09-26 13:02:25.250000000\n");
  write("day/calib_cam_to_cam.txt", "P_rect_02: 60 0 32 6 0 60 24 0 0 0 1 0\n");
  EXPECT_THAT(times(read_all("day/drive")), ElementsAre(1317042145.25));
  EXPECT_EQ(info.rig.camera.fx, 60);
}

TEST_F(Folders, EurocOpensAtOrAboveMav0) {
  options.camera.clear();
  for (const std::string side : {"0", "1"}) {
    const std::string camera = "all/V1/mav0/cam" + side;
    image(camera + "/data/a.png", std::stoi(side) + 1);
    write(camera + "/data.csv", "#timestamp [ns],filename\r\n1403715273262142976,a.png\r\n");
    write(camera + "/sensor.yaml", "T_BS: {data: [1,0,0," + side +
                                       ", 0,1,0,0, 0,0,1,0, 0,0,0,1]}\n"
                                       "resolution: [64, 48]\nintrinsics: [50, 50, 32, "
                                       "24]\ndistortion_coefficients: [0, 0, 0, 0]\n");
  }
  for (const char* input : {"all", "all/V1", "all/V1/mav0"}) {
    const auto frames = read_all(input);
    EXPECT_THAT(times(frames), ElementsAre(DoubleNear(1403715273.262143, 1e-6)));
    EXPECT_THAT(values(frames, &Frame::right), ElementsAre(2));
    EXPECT_EQ(info.rig.right_from_left.translation().x(), -1);
  }
}

TEST_F(Folders, PlainImagesComeInNaturalOrderWithoutStrayFiles) {
  image("10.JPG", 30);
  image("2.png", 20);
  image("1.bmp", 10);
  for (const char* stray : {".DS_Store", "._1.png", "Thumbs.db", "notes.txt"}) write(stray, "x");
  options.fps = 4;
  const auto frames = read_all();
  EXPECT_THAT(values(frames, &Frame::image), ElementsAre(10, 20, 30));
  EXPECT_THAT(times(frames), ElementsAre(0, 0.25, 0.5));
  EXPECT_EQ(told, "");
}

TEST_F(Folders, NamesThatAreTimesGiveTheTimes) {
  struct Case {
    std::string first, second;
    std::vector<double> times;
  };
  for (const auto& [first, second, expected] : std::vector<Case>{
           {"1.25", "1.5", {1.25, 1.5}},
           {"1500000000250000000", "1500000000500000000", {1500000000.25, 1500000000.5}},
           {"img_1500000000250", "img_1500000000500", {1500000000.25, 1500000000.5}},
           {"1200000000000", "1200050000000", {1200, 1200.05}},
           {"20240101120000", "20240101120001", {0, 1.0 / 30}},
           {"take2.0001", "take2.0002", {0, 1.0 / 30}}}) {
    image(first + "/" + first + ".png", 1);
    image(first + "/" + second + ".png", 2);
    EXPECT_THAT(times(read_all(first)), Pointwise(DoubleNear(1e-6), expected)) << first;
  }
}

TEST_F(Folders, PairedImagesAreMatchedByTheirNumbers) {
  for (const std::string i : {"1", "2", "3"}) {
    image("a/Color/frame_" + i + ".jpg", 9);
    image("b/frame" + i + ".color.png", 9);
    if (i == "2") continue;
    depth("a/depth/depth_00" + i + ".png", 1000 * std::stoi(i));
    depth("b/frame" + i + ".depth.png", 1000 * std::stoi(i));
  }
  EXPECT_THAT(values(read_all("a"), &Frame::depth), ElementsAre(1, -1, 3));
  EXPECT_THAT(values(read_all("b"), &Frame::depth), ElementsAre(1, -1, 3));
}

TEST_F(Folders, TheDepthScaleComesFromTheOptionThenTheCalibration) {
  image("rgb/1.png", 1);
  depth("depth/1.png", 4000);
  options.camera =
      write("lens.yaml", "Camera: {fx: 50, fy: 50, cx: 32, cy: 24}\nDepthMapFactor: 2000");
  EXPECT_THAT(values(read_all(), &Frame::depth), ElementsAre(2));
  options.depth_scale = 500;
  EXPECT_THAT(values(read_all(), &Frame::depth), ElementsAre(8));
  options.depth_scale.reset();
  std::filesystem::remove(path("depth/1.png"));
  save("depth/1.tiff", cv::Mat(kSize, CV_32FC1, 1.25));
  EXPECT_THAT(values(read_all(), &Frame::depth), ElementsAre(1.25));
}

TEST_F(Folders, MistakesWithDepthAreNamed) {
  image("rgb/1.png", 1);
  image("depth/1.png", 100);
  EXPECT_THAT(refusal_of(), HasSubstr("is an 8-bit image"));
  depth("depth/1.png", 2000, {64, 36});
  EXPECT_THAT(refusal_of(), HasSubstr("is 64x36 and colour is 64x48, different shapes"));
  depth("depth/1.png", 2000, kSize / 2);
  EXPECT_EQ(read_all().at(0).depth.size(), kSize);
  depth("depth/1.png", 50);
  EXPECT_THAT(refusal_of(), HasSubstr("between 0.05 and 0.05 m; the depth may be in another unit"));
  options.depth_scale = 0.25;
  EXPECT_THAT(read_all().at(0).warnings.at(0).message, HasSubstr("between 200 and 200 m"));
}

TEST_F(Folders, AnAssumedDepthScaleIsDoubtedWhereTheSceneIsUnusual) {
  image("rgb/1.png", 1);
  for (const auto& [millimetres, doubts] : {std::pair(250, 1), {350, 0}, {2800, 0}, {3500, 1}}) {
    depth("depth/1.png", millimetres);
    EXPECT_EQ(read_all().at(0).warnings.size(), doubts) << millimetres;
  }
  options.depth_scale = 1000;
  EXPECT_TRUE(read_all().at(0).warnings.empty());
}

TEST_F(Folders, AStereoPairNeedsABaseline) {
  cv::Mat scene = texture({330, 240}, CV_8UC1);
  save("left/1.png", scene.colRange(0, 320));
  save("right/1.png", scene.colRange(10, 330));
  EXPECT_THAT(refusal([&] { return open_source(path(), {.fov = 60}, {}); }),
              HasSubstr("no baseline"));
  options.camera = write("lens.yaml", "Camera: {fx: 300, fy: 300, cx: 160, cy: 120, bf: 30}");
  EXPECT_EQ(difference(read_all().at(0).right, scene.colRange(10, 330)), 0);
}

TEST_F(Folders, OneBadImageCostsOnlyItsFrame) {
  for (int i = 0; i < 6; ++i)
    image(std::to_string(i) + ".png", i, i == 0 ? cv::Size(20, 20) : kSize);
  write("3.png", "");
  EXPECT_THAT(values(read_all(), &Frame::image), ElementsAre(-1, 1, 2, -1, 4, 5));
  EXPECT_THAT(told, HasSubstr("0.png is 20x20 where the others are 64x48"));
  EXPECT_THAT(told, HasSubstr("3.png is empty"));
}

TEST_F(Folders, ACalibrationIsScaledToTheSameShapeOnly) {
  image("1.png", 1);
  calibrate({LensModel::pinhole, 128, 96, 100, 110, 63.5, 47.5});
  read_all();
  EXPECT_EQ(info.rig.camera.fy, 55);
  EXPECT_EQ(info.rig.camera.cx, 31.5);
  EXPECT_THAT(told, HasSubstr("is for 128x96 images, but these are 64x48: scaled"));
  calibrate({LensModel::pinhole, 128, 72, 100, 100, 64, 36});
  EXPECT_THAT(refusal_of(), HasSubstr("another shape"));
  calibrate({LensModel::pinhole, 96, 128, 100, 100, 48, 64});
  EXPECT_THAT(refusal_of(), HasSubstr("turned by 90 degrees"));
  options.camera = "500,500,320,240";
  EXPECT_THAT(refusal_of(), HasSubstr("is it for another size?"));
}

TEST_F(Folders, AFewPixelsOfAnotherShapeAreACrop) {
  image("1.png", 1, {1226, 370});
  calibrate({LensModel::pinhole, 1241, 376, 707, 707, 601, 183});
  read_all();
  EXPECT_EQ(info.rig.camera.fx, 707);
  EXPECT_THAT(told, HasSubstr("slight crop"));
}

TEST_F(Folders, LargeImagesAreScaledDownWithTheirIntrinsics) {
  save("1.bmp", texture({3840, 2160}, CV_8UC3));
  options.camera = "3000,3000,1919.5,1079.5";
  const cv::Mat colour = read_all().at(0).image;
  EXPECT_EQ(colour.size(), cv::Size(1280, 720));
  EXPECT_DOUBLE_EQ(info.rig.camera.fx, 1000);
  EXPECT_DOUBLE_EQ(info.rig.camera.cx, 639.5);
  options.colour = false;
  EXPECT_EQ(difference(read_all().at(0).image, grey_of(colour)), 0);
}

TEST_F(Folders, WithoutACalibrationTheLensIsAGuess) {
  image("rgb/1.png", 1);
  depth("depth/1.png", 1000);
  options = {.camera = "auto"};
  read_all();
  EXPECT_TRUE(info.camera_is_guess);
  EXPECT_EQ(info.rig.sensor, Sensor::mono);
  EXPECT_NEAR(info.rig.camera.fx, 45.70, 0.01);
  options = {.fov = 90};
  read_all();
  EXPECT_NEAR(info.rig.camera.fy, 32, 1e-9);
  EXPECT_EQ(info.rig.camera.cy, 23.5);
}

TEST_F(Folders, BadInputSaysWhatToDo) {
  EXPECT_THAT(refusal_of("absent"), HasSubstr("absent: No such file or directory. Give a"));
  EXPECT_THAT(refusal_of(), HasSubstr("holds no images"));
  write("a/rgb.txt", "# nothing\n");
  EXPECT_THAT(refusal_of("a"), HasSubstr("rgb.txt lists no images"));
  write("a/rgb.txt", "1 gone.png\n");
  EXPECT_THAT(refusal_of("a"), HasSubstr("none of the images can be read"));
  image("b/1.png", 1);
  EXPECT_THAT(refusal_of("b/1.png"), HasSubstr("is one image"));
  for (const auto& [bad, words] : std::vector<std::pair<SourceOptions, std::string>>{
           {{.sensor = Sensor::rgbd}, "has no depth images"},
           {{.camera = "50,50,32"}, "has 3 numbers"},
           {{.camera = "50,nan,32,24"}, "'nan' is not a finite number"},
           {{.camera = "0.8,0.8,32,24"}, "must be in pixels"},
           {{.camera = "gone.yaml"}, "cannot read gone.yaml"},
           {{.fov = NAN}, "--fov must be between"},
           {{.fps = 0}, "--fps must be between"},
           {{.stride = 0}, "--stride"}}) {
    options = bad;
    EXPECT_THAT(refusal_of("b"), HasSubstr(words));
  }
}

}  // namespace
}  // namespace holdfast
