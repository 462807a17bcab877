#include "holdfast/io/calibration/calibration.hpp"

#include <opencv2/core.hpp>

#include "holdfast/io/export/formats.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

constexpr Camera kPinhole{LensModel::pinhole, 640, 480, 500, 510, 320, 240, {0.1, 0.2, 0.3, 0.4}};
constexpr Camera kFisheye{LensModel::fisheye, 640, 480, 500, 510, 320, 240, {0.1, 0.2, 0.3, 0.4}};

std::vector<double> numbers(const Camera& c) {
  std::vector<double> all{c.model == LensModel::fisheye ? 1.0 : 0.0,
                          1.0 * c.width,
                          1.0 * c.height,
                          c.fx,
                          c.fy,
                          c.cx,
                          c.cy};
  all.insert(all.end(), c.distortion.begin(), c.distortion.end());
  return all;
}

// Fills in the parts that the formats share.
std::string expanded(std::string text) {
  for (const auto& [name, value] : std::vector<std::pair<std::string, std::string>>{
           {"$K", "[500, 0, 320, 0, 510, 240, 0, 0, 1]"},
           {"$D", "[0.1, 0.2, 0.3, 0.4]"},
           {"$I", "[1, 0, 0, 0, 1, 0, 0, 0, 1]"},
           {"$Turn", "[0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1]"},
           {"$Back", "[0.8, 0.6, 0, -0.6, 0.8, 0, 0, 0, 1]"},
           {"$Pleft", "[400, 0, 320, 0, 0, 400, 240, 0, 0, 0, 1, 0]"},
           {"$Pright", "[400, 0, 320, -200, 0, 400, 240, 0, 0, 0, 1, 0]"},
           {"$Origin", "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]"},
           {"$RightFromLeft",
            "[[0.8, -0.6, 0, -0.4], [0.6, 0.8, 0, -0.3], [0, 0, 1, 0], [0, 0, 0, 1]]"},
           {"$LeftFromRight", "[0.8, 0.6, 0, 0.5, -0.6, 0.8, 0, 0, 0, 0, 1, 0]"},
           {"$Chain", "intrinsics: [500, 510, 320, 240], resolution: [640, 480]"},
           {"$Lens", "fx: 500, fy: 510, cx: 320, cy: 240, k1: 0.1, k2: 0.2"}}) {
    for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name)) {
      text.replace(at, name.size(), value);
    }
  }
  return text;
}

// The pair that every stereo fixture describes: half a metre to the right, and rolled.
void expect_the_pair(const Calibration& calibration) {
  const Eigen::Isometry3d expected =
      Eigen::AngleAxisd(std::atan2(0.6, 0.8), Eigen::Vector3d::UnitZ()) *
      Eigen::Translation3d(-0.5, 0, 0);
  EXPECT_TRUE(calibration.right_from_left.isApprox(expected, 1e-9));
  EXPECT_EQ(calibration.camera.fy, 510);
  EXPECT_EQ(calibration.right.value_or(Camera{}).distortion[1], 0.2);
}

class Calibrations : public InputFixture {
 protected:
  Calibration read(const std::string& text, const CalibrationUse& use = {.stereo = true}) {
    return read_calibration(write("any name", expanded(text)), use);
  }
};

TEST_F(Calibrations, EveryFormatGivesTheSamePinholeCamera) {
  for (const char* text : {
           "image_width: 640\nimage_height: 480\ncamera_matrix: {data: $K}\ndistortion_model: "
           "plumb_bob\ndistortion_coefficients: {data: $D}",
           "width: 640\nheight: 480\ndistortion_model: rational_polynomial\nk: $K\nd: [0.1, 0.2, "
           "0.3, 0.4, 0, 0, 0, 0]\n---\nwidth: 1",
           "%YAML:1.0\n---\nimage_size: [640, 480]\ncameraMatrix: !!opencv-matrix\n  data: "
           "$K\ndistCoeffs: $D",
           "cam0: {$Chain, camera_model: pinhole, distortion_model: radtan, distortion_coeffs: "
           "$D}",
           "{$Chain, distortion_model: radial-tangential, distortion_coefficients: $D}",
           "Camera: {$Lens, p1: 0.3, p2: 0.4}\nCamera.width:640\nCamera.height: 480",
           "Camera.type: PinHole\nCamera1: {$Lens, p1: 0.3, p2: 0.4}\nCamera: {width: 640, height: "
           "480}",
           "Camera: {model: perspective, $Lens, p1: 0.3, p2: 0.4, cols: 640, rows: 480}",
       }) {
    EXPECT_EQ(numbers(read(text).camera), numbers(kPinhole)) << text;
  }
}

TEST_F(Calibrations, EveryFormatGivesTheSameFisheye) {
  for (const char* text : {
           "image_size: [640, 480]\nfisheye_model: 1\ncamera_matrix: $K\ndistortion_coefficients: "
           "$D",
           "cam0: {$Chain, distortion_model: equidistant, distortion_coeffs: $D}",
           "Camera: {type: KannalaBrandt8, width: 640, height: 480}\nCamera1: {$Lens, k3: 0.3, k4: "
           "0.4}",
           "Camera: {model: fisheye, $Lens, k3: 0.3, k4: 0.4, cols: 640, rows: 480}",
       }) {
    EXPECT_EQ(numbers(read(text).camera), numbers(kFisheye)) << text;
  }
}

TEST_F(Calibrations, WhatOpenCvAndHoldfastWriteIsReadBack) {
  for (const char* format : {".yml", ".xml", ".json"}) {
    cv::FileStorage file(format, cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
    file << "image_width" << 640 << "image_height" << 480;
    file << "camera_matrix" << cv::Mat(cv::Matx33d(500, 0, 320, 0, 510, 240, 0, 0, 1));
    file << "distortion_coefficients" << cv::Mat(cv::Vec4d(0.1, 0.2, 0.3, 0.4));
    EXPECT_EQ(numbers(read(file.releaseAndGetString()).camera), numbers(kPinhole)) << format;
  }
  for (const Camera& camera : {kPinhole, kFisheye}) {
    EXPECT_EQ(numbers(read(camera_info_yaml(camera)).camera), numbers(camera));
  }
}

TEST_F(Calibrations, EveryFormatGivesTheSameStereoPair) {
  for (const char* text : {
           "cam0: &c {$Chain, distortion_coeffs: $D}\ncam1: *c\ncam1.T_cn_cnm1: $RightFromLeft",
           "cam0: &c {$Chain, distortion_coeffs: $D}\ncam1: *c\ncam0.T_cam_imu: "
           "$LeftFromRight\ncam1.T_cam_imu: $Origin",
           "cam0: &c {$Chain, distortion_coeffs: $D}\ncam1: *c\ncam0.T_imu_cam: "
           "$RightFromLeft\ncam1.T_imu_cam: $Origin",
           "{M1: $K, D1: $D, M2: $K, D2: $D, R: $Turn, T: [-0.4, -0.3, 0]}",
           "Camera.type: PinHole\nCamera1: {$Lens}\nCamera2: {$Lens}\nStereo.T_c1_c2: "
           "$LeftFromRight",
           "Camera: {fx: 400, fy: 400, cx: 320, cy: 240, bf: 200}\nLEFT: {K: $K, D: $D, R: $I, P: "
           "$Pleft}\nRIGHT: {K: $K, D: $D, R: $Back, P: $Pright}",
           "Camera: {model: perspective, setup: stereo, $Lens, focal_x_baseline: "
           "250}\nStereoRectifier: {K_left: $K, D_left: $D, R_left: $I, K_right: $K, D_right: $D, "
           "R_right: $Back}",
       }) {
    SCOPED_TRACE(text);
    expect_the_pair(read(text));
  }
}

TEST_F(Calibrations, ARosPairIsFoundFromEitherItsLeftFileOrItsFolder) {
  const std::string lens = "camera_matrix: $K\ndistortion_coefficients: $D\n";
  const std::string left =
      write("Left.yaml", expanded(lens + "rectification_matrix: $I\nprojection_matrix: $Pleft"));
  const std::string right = write(
      "Right.yaml", expanded(lens + "rectification_matrix: $Back\nprojection_matrix: $Pright"));
  for (const std::string& files : {left, left + "," + right, path().string()}) {
    expect_the_pair(read_calibration(files, {.stereo = true}));
  }
}

TEST_F(Calibrations, KittiIsRectifiedUnlessTheImagesHaveTheRawSize) {
  const std::string left = "400 0 320 0 0 400 240 0 0 0 1 0\n";
  const std::string right = "400 0 320 -200 0 400 240 0 0 0 1 0\n";
  const std::string raw =
      "calib_time: 09-Jan-2012 13:57:47\nS_00: 640 480\nK_00: 500 0 320 0 510 240 0 0 1\nD_00: 0 0 "
      "0 0 0\n"
      "R_00: 1 0 0 0 1 0 0 0 1\nT_00: 0 0 0\nS_01: 640 480\nK_01: 500 0 320 0 510 240 0 0 1\nD_01: "
      "0 0.2 0 0 0\n"
      "R_01: 0.8 -0.6 0 0.6 0.8 0 0 0 1\nT_01: -0.4 -0.3 0\nS_rect_00: 6e2 4e2\nP_rect_00: " +
      left + "P_rect_01: " + right;
  for (const std::string& text : {left + right, "P0: " + left + "P1: " + right, raw}) {
    const Calibration calibration = read(text);
    EXPECT_EQ(calibration.camera.fx, 400);
    EXPECT_EQ(calibration.camera.width, text == raw ? 600 : 0);
    EXPECT_EQ(calibration.right_from_left.translation(), Eigen::Vector3d(-0.5, 0, 0));
  }
  expect_the_pair(read(raw, {.image_size = {640, 480}}));
}

TEST_F(Calibrations, AnRgbdFileHasADepthScaleAndNoSecondCamera) {
  for (const char* text : {"Camera: {$Lens, bf: 40}\nDepthMapFactor: 5208",
                           "Camera: {$Lens}\nStereo.b: 0.07\nRGBD.DepthMapFactor: 5208",
                           "Camera: {$Lens, setup: RGBD, focal_x_baseline: 40}\nPreprocessing: "
                           "{depthmap_factor: 5208}"}) {
    EXPECT_EQ(read(text).depth_scale, 5208) << text;
    EXPECT_FALSE(read(text).right) << text;
  }
}

TEST_F(Calibrations, WhatCannotBeUsedIsRefusedByName) {
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {"Camera: {model: equirectangular}", "model 'equirectangular' is not supported"},
           {"cam0: {camera_model: omni, intrinsics: [1, 2, 3, 4, 5]}", "model 'omni'"},
           {"cam0: {$Chain, distortion_model: fov, distortion_coeffs: [1]}", "model 'fov'"},
           {"{K: $K, D: [0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]}", "thin prism with 12"},
           {"Camera.fx: 500", "Camera.fy is missing"},
           {"Camera.fx: 5OO", "line 1: Camera.fx holds '5OO'"},
           {"Camera: {fx: -1, fy: 1, cx: 0, cy: 0}", "must be positive"},
           {"Camera: {$Lens, width: 1e12, height: 1}", "not a whole number from 1"},
           {"{K: [500, 0, 0, 0, 510, 0, 320, 240, 1], D: $D}", "K is not a camera matrix"},
           {"{K: [1, 2], D: $D}", "K has 2 numbers, not 9"},
           {"<a><camera_matrix>1", "cut short"},
           {"colour: red", "not a calibration of a known kind"},
           {"", "not a calibration of a known kind"}}) {
    const std::string& content = text;
    EXPECT_THAT(refusal([&] { return read(content); }), HasSubstr(words));
  }
}

TEST_F(Calibrations, RealFilesLoadToTheirOwnNumbers) {
  const auto shared = std::filesystem::path(HOLDFAST_SOURCE_DIR) / "../shared/calibrations";
  if (!std::filesystem::exists(shared)) GTEST_SKIP() << "no " << shared;
  // Focal length, baseline and depth scale.
  for (const auto& [file, expected] : std::vector<std::pair<std::string, std::vector<double>>>{
           {"kalibr/tum_vi_kalibr_imucam_chain.yaml", {190.9785, 0.1011, 0}},
           {"kalibr/user1_camchain.yaml", {863.7280, 0, 0}},
           {"kitti/raw_2011_09_26_calib_cam_to_cam.txt", {721.5377, 0.5372, 0}},
           {"kitti/unlabelled_rows_calib.txt", {707.0912, 0.5372, 0}},
           {"opencv/left_intrinsics.yml", {535.9157, 0, 0}},
           {"orb_slam2/Monocular_TUM1.yaml", {517.3064, 0, 0}},
           {"orb_slam2/RGB-D_TUM3.yaml", {535.4, 0, 5000}},
           {"orb_slam2/Stereo_KITTI04-12.yaml", {707.0912, 0.5372, 0}},
           {"orb_slam3/Monocular_TUM-VI.yaml", {190.9785, 0, 0}},
           {"orb_slam3/RGB-D_RealSense_D435i.yaml", {617.201, 0, 1000}},
           {"orb_slam3/Stereo_EuRoC.yaml", {458.654, 0.1101, 0}},
           {"ros_camera_info/mono_user/ost.yaml", {451.2173, 0, 0}},
           {"ros_camera_info/stereo_user/left.yaml", {459.7948, 0.0631, 0}},
           {"stella_vslam/tum_rgbd_TUM_RGBD_rgbd_1.yaml", {517.3064, 0, 5000}}}) {
    const Calibration real = read_calibration(shared / file, {.stereo = true});
    const std::vector found{real.camera.fx, real.right_from_left.translation().norm(),
                            real.depth_scale.value_or(0)};
    EXPECT_THAT(found, Pointwise(DoubleNear(1e-4), expected)) << file;
  }
}

}  // namespace
}  // namespace holdfast
