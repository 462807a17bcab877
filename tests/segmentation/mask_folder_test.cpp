#include <fstream>
#include <opencv2/imgcodecs.hpp>

#include "segmentation/fixtures.hpp"

namespace holdfast {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

const cv::Rect kBox(21, 13, 50, 70);

class MaskFolderTest : public SegmenterTest {
 protected:
  MaskFolderTest() {
    options.segment = "masks";
    options.masks = folder;
  }

  void write(const std::string& name, int type, const cv::Scalar& inside,
             const cv::Scalar& outside = {}) {
    cv::Mat image = blank(type).setTo(outside);
    image(kBox) = inside;
    ASSERT_TRUE(cv::imwrite(folder / name, image));
  }
};

TEST_F(MaskFolderTest, ReadsEveryWayOfSavingAMask) {
  write("binary.png", CV_8UC1, 255);
  write("label.PNG", CV_8UC1, 1);
  write("deep.png", CV_16UC1, 1);
  write("blue.bmp", CV_8UC3, {1, 0, 0});
  write("opaque.png", CV_8UC4, {0, 0, 200, 255}, {0, 0, 0, 255});
  write("painted.png", CV_8UC4, {0, 0, 0, 255});
  write("cutout.png", CV_8UC4, {255, 255, 255, 255}, {255, 255, 255, 0});
  write("lossy.jpg", CV_8UC1, 255);
  write("1305031102.175304.png", CV_8UC1, 255);
  start();
  cv::Mat expected = blank();
  expected(kBox) = 255;
  for (const char* name : {"binary", "label", "deep", "blue", "opaque", "painted", "cutout",
                           "lossy", "1305031102.175304"}) {
    EXPECT_EQ(cv::norm(segment({.name = name}), expected), 0) << name;
  }
  EXPECT_THAT(notices, testing::IsEmpty());
}

TEST_F(MaskFolderTest, OneFileServesEveryFrame) {
  write("body.png", CV_8UC1, 255);
  options.masks = folder / "body.png";
  start();
  for (const char* name : {"1", ""})
    EXPECT_EQ(cv::countNonZero(segment({.name = name})), kBox.area());
}

TEST_F(MaskFolderTest, KeepsWhatWasMaskedBefore) {
  write("a.png", CV_8UC1, 255);
  start();
  cv::Mat before = blank();
  before.row(0) = 255;
  EXPECT_EQ(cv::countNonZero(segment({.mask = before, .name = "a"})), kBox.area() + before.cols);
}

TEST_F(MaskFolderTest, SummarisesMissingAndUnreadableFiles) {
  write("a.png", CV_8UC1, 255);
  std::ofstream(folder / "d.png") << "not an image";
  start();
  for (const char* name : {"b", "c", "d", "e"}) {
    EXPECT_EQ(cv::countNonZero(segment({.name = name})), 0);
  }
  EXPECT_THAT(notices, ElementsAre(AllOf(HasSubstr("3 frames had no mask"), HasSubstr("first: b")),
                                   AllOf(HasSubstr("1 frame had an unr"), HasSubstr("d.png"))));
}

TEST_F(MaskFolderTest, RefusesAnotherSizeBeforeTheRun) {
  write("a.png", CV_8UC1, 255);
  cv::imwrite(folder / "z.png", cv::Mat::zeros(300, 10, CV_8UC1));
  EXPECT_THAT([&] { start(); }, refuses_with("z.png is 10x300, but the images are 160x120"));
}

TEST_F(MaskFolderTest, RefusesAFolderWithoutMasks) {
  EXPECT_THAT([&] { start(); }, refuses_with("holds no images"));
  options.masks = folder / "absent";
  EXPECT_THAT([&] { start(); }, refuses_with("absent: No such file"));
  options.masks.clear();
  EXPECT_THAT([&] { start(); }, refuses_with("--masks"));
}

}  // namespace
}  // namespace holdfast
