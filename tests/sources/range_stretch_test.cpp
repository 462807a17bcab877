#include "holdfast/io/sources/image_file.hpp"
#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

class Thermal : public RecordingFixture {
 protected:
  /// The scene's 256 grey levels, as `span` counts from `lowest` up.
  [[nodiscard]] cv::Mat counts(double lowest, double span) const {
    cv::Mat image;
    scene.convertTo(image, CV_16U, span / 255, lowest);
    return image;
  }

  cv::Mat shown(const cv::Mat& image) { return converter.convert(image, image.size(), false, "f"); }

  /// Whether `image` is the scene again, at about its contrast.
  void expect_scene(const cv::Mat& image) const {
    cv::Mat likeness;
    cv::matchTemplate(image, scene, likeness, cv::TM_CCOEFF_NORMED);
    EXPECT_GT(likeness.at<float>(0), 0.99);
    EXPECT_NEAR(spread(image) / spread(scene), 1, 0.25);
  }

  static double spread(const cv::Mat& image) {
    cv::Scalar mean;
    cv::Scalar deviation;
    cv::meanStdDev(image, mean, deviation);
    return deviation[0];
  }

  const cv::Mat scene = texture({64, 48}, CV_8UC1);
  ImageConverter converter;
};

TEST_F(Thermal, ANarrowBandOfCountsIsStretchedWhereverItLies) {
  for (const auto& [lowest, span] : {std::pair(22000, 600), {7900, 300}, {29300, 2500}}) {
    for (const char* name : {"1.png", "2.png"}) save(name, counts(lowest, span));
    for (const Frame& frame : read_all()) expect_scene(frame.image);
  }
}

TEST_F(Thermal, EachCameraOfAPairHasARangeOfItsOwn) {
  save("left/1.png", counts(22000, 600));
  save("right/1.png", counts(23500, 600));
  options.camera = write("pair.txt",
                         "P0: 50 0 31.5 0 0 50 23.5 0 0 0 1 0\n"
                         "P1: 50 0 31.5 -5 0 50 23.5 0 0 0 1 0\n");
  const Frame frame = read_all().at(0);
  expect_scene(frame.image);
  EXPECT_LE(difference(frame.right, frame.image), 1);
}

TEST_F(Thermal, SomethingHotLeavesTheRestAsItWas) {
  const cv::Mat before = shown(counts(22000, 600));
  cv::Mat with_kettle = counts(22000, 600);
  with_kettle.colRange(0, 6) = 40000;
  cv::Mat after;
  for (int i = 0; i < 50; ++i) after = shown(with_kettle);
  EXPECT_EQ(difference(after.colRange(6, 64), before.colRange(6, 64)), 0);
  converter = {};
  EXPECT_LE(difference(shown(with_kettle), after), 5);
  EXPECT_EQ(cv::countNonZero(after.colRange(0, 6) < 255), 0);
}

TEST_F(Thermal, ACountKeepsItsGreyWhileTheSceneFits) {
  const cv::Mat before = shown(counts(22000, 600));
  cv::Mat other = counts(22000, 600);
  other.colRange(0, 32) = 22400;
  EXPECT_EQ(difference(shown(other).colRange(32, 64), before.colRange(32, 64)), 0);
}

TEST_F(Thermal, ADriftIsFollowedInSmallSteps) {
  cv::Mat last = shown(counts(22000, 600));
  for (int i = 1; i <= 300; ++i) {
    const cv::Mat image = shown(counts(22000 + 5 * i, 600));
    EXPECT_LE(difference(image, last), 3) << i;
    last = image;
  }
  expect_scene(last);
}

TEST_F(Thermal, AClosedShutterChangesNothingAndANewOffsetIsTakenAtOnce) {
  const cv::Mat before = shown(counts(22000, 600));
  static_cast<void>(shown(counts(30000, 0)));
  EXPECT_EQ(difference(shown(counts(22000, 600)), before), 0);
  EXPECT_LE(difference(shown(counts(25000, 600)), before), 1);
}

TEST_F(Thermal, AnOrdinaryCameraMayStartAtAWallWithOnePicture) {
  cv::Mat wall = counts(200 * 256, 2 * 256);
  counts(0, 255 * 256).colRange(0, 8).copyTo(wall.colRange(0, 8));
  EXPECT_EQ(difference(shown(wall).colRange(0, 8), scene.colRange(0, 8)), 0);
}

TEST_F(Thermal, AnOrdinaryCameraIsNotStretchedAtABareWall) {
  EXPECT_EQ(difference(shown(counts(0, 255 * 256)), scene), 0);
  EXPECT_NEAR(cv::mean(shown(counts(200 * 256, 20 * 256)))[0], 210, 1);
}

}  // namespace
}  // namespace holdfast
