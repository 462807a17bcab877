// ROS's and OpenCV's files beyond one plain camera, and files of bare numbers.
#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/export/formats.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string kRawAndRectified =
    "width: 640\nheight: 480\nk: [500, 0, 320, 0, 510, 240, 0, 0, 1]\n"
    "r: [0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1]\np: [400, 0, 300, -40, 0, 400, 200, 0, 0, 0, 1, 0]\n";
const std::string kBarrel = "distortion_model: plumb_bob\nd: [-0.3, 0.1, 0, 0, 0]\n";

std::vector<double> shape_of(const Camera& c) {
  return {1.0 * c.width, 1.0 * c.height, c.fx, c.fy, c.cx, c.cy};
}

std::string ost_camera(const std::string& name, const std::string& shift) {
  return "# oST version 5.0 parameters\n\n[image]\n\nwidth\n640\n\nheight\n480\n\n[" + name +
         "]\n\ncamera matrix\n500 0 320\n0 510 240\n0 0 1\n\ndistortion\n-0.3 0.1 0 0 0\n\n"
         "rectification\n1 0 0\n0 1 0\n0 0 1\n\nprojection\n400 0 300 " +
         shift + "\n0 400 200 0\n0 0 1 0\n\n";
}

class CameraFiles : public InputFixture {
 protected:
  Calibration read(const std::string& text, const CalibrationUse& use = {}) {
    return read_calibration(write("lens", text), use);
  }

  std::string refusal_of(const std::string& text, const CalibrationUse& use = {}) {
    return refusal([&] { return read(text, use); });
  }
};

TEST_F(CameraFiles, RawImagesTakeKAndDAndRectifiedOnesP) {
  const Camera raw = read(kRawAndRectified + kBarrel).camera;
  EXPECT_THAT(shape_of(raw), ElementsAre(640, 480, 500, 510, 320, 240));
  EXPECT_EQ(raw.distortion[0], -0.3);
  const Calibration rectified = read(kRawAndRectified + kBarrel, {.rectified = true});
  EXPECT_THAT(shape_of(rectified.camera), ElementsAre(640, 480, 400, 400, 300, 200));
  EXPECT_EQ(rectified.camera.distortion[0], 0);
  EXPECT_TRUE(rectified.rig_from_camera.value().isApprox(
      Eigen::Isometry3d(Eigen::Translation3d(0.1, 0, 0))));
  EXPECT_THAT(refusal_of("k: [500, 0, 320, 0, 510, 240, 0, 0, 1]\n" + kBarrel, {.rectified = true}),
              HasSubstr("no projection matrix P"));
}

TEST_F(CameraFiles, AWindowIsCutOutAndThenBinned) {
  const std::string window =
      kRawAndRectified + kBarrel + "roi: {x_offset: 100, y_offset: 40, width: 400, height: 300}\n";
  EXPECT_THAT(shape_of(read(window).camera), ElementsAre(400, 300, 500, 510, 220, 200));
  EXPECT_THAT(shape_of(read(window, {.rectified = true}).camera),
              ElementsAre(400, 300, 400, 400, 200, 160));
  EXPECT_THAT(shape_of(read(window + "binning_x: 2\nbinning_y: 1").camera),
              ElementsAre(200, 300, 250, 510, 109.75, 200));
  EXPECT_THAT(shape_of(read(window, {.image_size = {640, 480}}).camera),
              ElementsAre(640, 480, 500, 510, 320, 240));
  EXPECT_THAT(refusal_of(kRawAndRectified + kBarrel + "roi: {x_offset: 1, width: 640, height: 9}"),
              HasSubstr("roi does not lie within the 640x480 image"));
}

TEST_F(CameraFiles, TheRationalLensIsReadAndWritten) {
  const Camera camera =
      read(kRawAndRectified + "distortion_model: rational_polynomial\nd: [1, 2, 3, 4, 5, 6, 7, 8]")
          .camera;
  EXPECT_THAT(camera.rational, ElementsAre(6, 7, 8));
  for (const Camera& again :
       {read(camera_info_yaml(camera)).camera,
        calibration_from_numbers("500,510,320,240,1,2,3,4,5,6,7,8", {}).camera}) {
    EXPECT_THAT(lens_coefficients(again), ElementsAre(1, 2, 3, 4, 5, 6, 7, 8));
  }
}

TEST_F(CameraFiles, RealSenseNamesItsModelsInWords) {
  const auto lens = [&](const std::string& model) {
    return read(kRawAndRectified + "d: [0.1, 0.2, 0.3, 0.4, 0]\ndistortion_model: " + model).camera;
  };
  for (const char* name : {"Brown Conrady", "Inverse Brown Conrady", "modified_brown_conrady"}) {
    EXPECT_THAT(lens_coefficients(lens(name)), ElementsAre(0.1, 0.2, 0.3, 0.4, 0)) << name;
  }
  EXPECT_EQ(lens("Kannala Brandt4").model, LensModel::fisheye);
  EXPECT_THAT(refusal([&] { return lens("Ftheta"); }), HasSubstr("'ftheta' is not supported"));
}

TEST_F(CameraFiles, OnlyFourUnnamedCoefficientsAreInDoubt) {
  EXPECT_TRUE(read(kRawAndRectified + "D: [0.1, 0, 0, 0]").lens_in_doubt);
  for (const char* lens :
       {"D: [0.1, 0, 0, 0, 0]", "D: [0, 0, 0, 0]", "D: [0.1, 0, 0, 0]\nfisheye_model: 0",
        "D: [0.1, 0, 0, 0]\ndistortion_model: plumb_bob"}) {
    EXPECT_FALSE(read(kRawAndRectified + lens).lens_in_doubt) << lens;
  }
}

TEST_F(CameraFiles, AnOstFileHoldsOneCameraOrTwo) {
  const Calibration one = read(ost_camera("narrow_stereo", "0"));
  EXPECT_THAT(shape_of(one.camera), ElementsAre(640, 480, 500, 510, 320, 240));
  EXPECT_THAT(one.camera.distortion, ElementsAre(-0.3, 0.1, 0, 0, 0));
  EXPECT_FALSE(one.right);
  const std::string left = ost_camera("stereo/left", "0");
  const std::string right = ost_camera("stereo/right", "-40");
  const std::string both = write("a.ini", left).string() + ',' + write("b.ini", right).string();
  for (const Calibration& pair : {read(left + right), read_calibration(both, {})}) {
    EXPECT_EQ(pair.right_from_left.translation(), Eigen::Vector3d(-0.1, 0, 0));
  }
  EXPECT_EQ(read(left, {.rectified = true}).camera.fx, 400);
  EXPECT_THAT(refusal_of("camera matrix\n500 0 320\ndistortion\n0"), HasSubstr("has 3 numbers"));
}

TEST_F(CameraFiles, BareNumbersAreARowAColumnOrAMatrix) {
  for (const char* text :
       {"500 510 320 240", "500\r\n510\r\n320\r\n240\r\n", "500,0;510,0;320,0;240,0",
        "cx,cy,fx,fy\n320,240,500,510", "500 -510 320 240", "500 0 320\n0 510 240\n0 0 1",
        "# K:\n500,0,320,0,-510,240,0,0,1", "500 0 320 0\n0 510 240 0\n0 0 1 0\n0 0 0 1"}) {
    EXPECT_THAT(shape_of(read(text).camera), ElementsAre(0, 0, 500, 510, 320, 240)) << text;
  }
  EXPECT_THAT(refusal_of("500 510 320"), HasSubstr("has 3 numbers"));
  EXPECT_THAT(refusal_of("500 0 0\n0 510 0\n320 240 1"), HasSubstr("fx 0 cx, 0 fy cy"));
  EXPECT_THAT(refusal_of("500 510 32O 240"), HasSubstr("line 1: '32O'"));
}

TEST_F(CameraFiles, OpenCvKeepsAPairInTwoFiles) {
  const std::string lenses = write("intrinsics.yml",
                                   "M1: &k [500, 0, 320, 0, 510, 240, 0, 0, 1]\nM2: *k\n"
                                   "D1: [0.1, 0, 0, 0, 0]\nD2: [0.2, 0, 0, 0, 0]");
  const std::string places =
      write("extrinsics.yml",
            "%YAML:1.0\n---\nR: [1, 0, 0, 0, 1, 0, 0, 0, 1]\nT: [-0.11, 0, 0]\n"
            "P1: !!opencv-matrix\n  data: [400, 0, 300, 0, 0, 400, 200, 0, 0, 0, 1, 0]\n"
            "P2: !!opencv-matrix\n  data: [400, 0, 300, -44, 0, 400, 200, 0, 0, 0, 1, 0]");
  for (const std::string& files : {lenses + ',' + places, places + ',' + lenses, lenses}) {
    for (const bool rectified : {false, true}) {
      const Calibration pair = read_calibration(files, {.stereo = true, .rectified = rectified});
      EXPECT_EQ(pair.right.value().fx, rectified ? 400 : 500);
      EXPECT_EQ(pair.right->distortion[0], rectified ? 0 : 0.2);
      EXPECT_DOUBLE_EQ(pair.right_from_left.translation().x(), -0.11);
    }
  }
}

}  // namespace
}  // namespace holdfast
