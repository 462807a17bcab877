// The layouts, cameras and ground truth of published datasets.
#include "holdfast/io/sources/ground_truth.hpp"
#include "sources/npy_parts.hpp"
#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

class Datasets : public RecordingFixture {
 protected:
  Datasets() { options.camera.clear(); }

  void flat(const std::string& name, int type, int value, cv::Size size = {64, 48}) {
    save(name, cv::Mat(size, type, cv::Scalar::all(value)));
  }

  static TrajectoryFile truth_in(const std::filesystem::path& file) {
    return read_ground_truth(file, [](const std::string&) {});
  }

  static Eigen::Isometry3d first_pose(const std::filesystem::path& file) {
    return truth_in(file).poses.at(0).world_from_camera;
  }
};

TEST_F(Datasets, EurocTruthIsMovedFromTheBodyToTheCamera) {
  write("mav0/cam0/sensor.yaml",
        "T_BS: {data: [0,-1,0,0.5, 1,0,0,0, 0,0,1,0, 0,0,0,1]}\nintrinsics: [50, 50, 32, 24]\n"
        "distortion_model: none");
  const std::string turned_about_x = "1400000000000000000,1,2,3,0,1,0,0\n";
  const auto pose = first_pose(write("mav0/state_groundtruth_estimate0/data.csv", turned_about_x));
  EXPECT_TRUE(pose.translation().isApprox(Eigen::Vector3d(1.5, 2, 3)));
  EXPECT_TRUE(pose.linear().col(0).isApprox(Eigen::Vector3d(0, -1, 0)));
  EXPECT_EQ(first_pose(write("mav0/mine/data.csv", turned_about_x)).translation().x(), 1);
}

TEST_F(Datasets, TumViKeepsItsCalibrationBesideMav0) {
  flat("mav0/cam0/data/a.png", CV_8U, 1);
  write("mav0/cam0/data.csv", "1400000000000000000,a.png\n");
  write("mav0/mocap0/data.csv", "1400000000000000000,0,0,0,1,0,0,0\n");
  write("dso/camchain.yaml",
        "cam0: {intrinsics: [51, 50, 32, 24], distortion_model: none,\n"
        "       T_cam_imu: [1,0,0,0.5, 0,1,0,0, 0,0,1,0, 0,0,0,1]}");
  for (const char* input : {"", "mav0", "mav0/"}) {
    read_all(input);
    EXPECT_EQ(info.rig.camera.fx, 51);
    EXPECT_EQ(first_pose(info.ground_truth.value()).translation().x(), -0.5);
  }
}

TEST_F(Datasets, BonnTruthIsMovedFromTheMarkerToTheCamera) {
  const auto pose = first_pose(write("rgbd_bonn_x/groundtruth.txt", "1 0 0 0 0 0 0 1\n"));
  const Eigen::Matrix4d t_ros{{-1, 0, 0, 0}, {0, 0, 1, 0}, {0, 1, 0, 0}, {0, 0, 0, 1}};
  Eigen::Matrix4d t_m{{1.0157, 0.1828, -0.2389, 0.0113},
                      {0.0009, -0.8431, -0.6413, -0.0098},
                      {-0.3009, 0.6147, -0.8085, 0.0111},
                      {0, 0, 0, 1}};
  t_m.leftCols<3>().colwise().normalize();
  EXPECT_TRUE(pose.matrix().isApprox(t_ros * t_m, 1e-3));
}

TEST_F(Datasets, IclNuimHasItsOwnCameraAndLeftHandedTruth) {
  flat("rgb/0.png", CV_8UC3, 1);
  flat("depth/0.png", CV_16U, 10000);
  write("associations.txt", "0 depth/0.png 0 rgb/0.png\n");
  write("livingRoom0.gt.freiburg", "1 1 2 3 0.6 0 0 0.8\n");
  EXPECT_FLOAT_EQ(read_all().at(0).depth.at<float>(0, 0), 2);
  EXPECT_DOUBLE_EQ(info.rig.camera.fy, 48);
  EXPECT_TRUE(first_pose(info.ground_truth.value())
                  .isApprox(Eigen::Translation3d(1, -2, 3) * Eigen::Quaterniond(0.8, -0.6, 0, 0)));
  options.camera = "50,-50,31.5,23.5";
  read_all();
  EXPECT_EQ(info.rig.camera.fy, 50);
  EXPECT_TRUE(info.ground_truth_has_y_up);
}

TEST_F(Datasets, ReplicaHasItsOwnDepthScaleAndAMatrixForEachFrame) {
  for (const std::string frame : {"000000", "000001"}) {
    flat("room0/results/frame" + frame + ".jpg", CV_8UC3, 1, {120, 68});
    flat("room0/results/depth" + frame + ".png", CV_16U, 13107, {120, 68});
  }
  write("room0/traj.txt", "1 0 0 7 0 1 0 0 0 0 1 0 0 0 0 1\n1 0 0 8 0 1 0 0 0 0 1 0 0 0 0 1\n");
  options.fps = 2;
  for (const char* input : {"room0", "room0/results"}) {
    EXPECT_FLOAT_EQ(read_all(input).at(1).depth.at<float>(0, 0), 2);
    EXPECT_EQ(info.rig.camera.fx, 60);
    EXPECT_THAT(info.ground_truth_times, ElementsAre(0, 0.5));
    EXPECT_EQ(first_pose(info.ground_truth.value()).translation().x(), 7);
  }
  write(
      "cam_params.json",
      R"({"camera": {"w": 120, "h": 68, "fx": 70, "fy": 70, "cx": 60, "cy": 34, "scale": 13107}})");
  EXPECT_FLOAT_EQ(read_all("room0").at(0).depth.at<float>(0, 0), 1);
  EXPECT_EQ(info.rig.camera.fx, 70);
}

TEST_F(Datasets, ScanNetDepthFollowsItsOwnIntrinsicsAndUnknownPosesAreLeftOut) {
  cv::Mat1w depth(48, 64, 2000);
  depth.rowRange(34, 48) = 1000;  // from 0.2 focal lengths below the axis
  for (const std::string frame : {"0", "1"}) {
    flat("color/" + frame + ".jpg", CV_8UC3, 1, {648, 484});
    save("depth/" + frame + ".png", depth);
  }
  options.camera = "500,500,323.5,241.5";
  EXPECT_EQ(read_all().at(0).depth.size(), cv::Size(648, 484));

  options.camera.clear();
  write("intrinsic/intrinsic_color.txt", "600 0 323.5 0\n0 600 241.5 0\n0 0 1 0\n0 0 0 1\n");
  write("intrinsic/intrinsic_depth.txt", "50 0 31.5 0\n0 50 23.5 0\n0 0 1 0\n0 0 0 1\n");
  write("pose/0.txt", "-inf -inf -inf -inf\n");
  write("pose/1.txt", "1 0 0 7\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  const cv::Mat1f metres = read_all().at(0).depth;
  EXPECT_FLOAT_EQ(metres(361, 100), 2);
  EXPECT_FLOAT_EQ(metres(362, 100), 1);
  const auto poses = truth_in(info.ground_truth.value()).poses;
  ASSERT_EQ(poses.size(), 1);
  EXPECT_EQ(poses[0].time, 1);
  EXPECT_EQ(poses[0].world_from_camera.translation().x(), 7);
}

TEST_F(Datasets, TartanAirIsStereoOrHasNumpyDepthAndItsTruthLooksAlongX) {
  flat("image_left/000000_left.png", CV_8UC3, 1);
  flat("image_right/000000_right.png", CV_8UC3, 2);
  write("pose_left.txt", "1 2 3 0 0 0 1\n");
  EXPECT_EQ(read_all().at(0).right.at<uchar>(0, 0), 2);
  EXPECT_EQ(info.rig.camera.fx, 32);
  EXPECT_EQ(info.rig.right_from_left.translation().x(), -0.25);
  const Eigen::Matrix3d right_down_forward{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}};
  EXPECT_TRUE(first_pose(info.ground_truth.value()).linear().isApprox(right_down_forward));

  write("depth_left/000000_left_depth.npy", npy_file("<f4", "48, 64", cv::Mat1f(48, 64, 2.5F)));
  EXPECT_EQ(read_all().at(0).depth.at<float>(9, 9), 2.5);
}

TEST_F(Datasets, TumMonoHasAnIndexAndAnExposureAroundEachTime) {
  flat("images/00000.jpg", CV_8U, 1);
  flat("images/00001.jpg", CV_8U, 1);
  write("times.txt", "00000 1465462120.0 8.5\n00001 1465462120.04 8.5\n");
  options.fov = 60;
  EXPECT_THAT(times(read_all()), ElementsAre(1465462120.0, DoubleNear(1465462120.04, 1e-6)));
}

TEST_F(Datasets, ImagesSideBySideAreAStereoPair) {
  cv::Mat1b both(48, 128, 10);
  both.colRange(64, 128) = 20;
  save("0.png", both);
  write("calib.txt", "P0: 50 0 32 0 0 50 24 0 0 0 1 0\nP1: 50 0 32 -25 0 50 24 0 0 0 1 0\n");
  options.side_by_side = true;
  const Frame frame = read_all().at(0);
  EXPECT_EQ(difference(frame.image, both.colRange(0, 64)), 0);
  EXPECT_EQ(difference(frame.right, both.colRange(64, 128)), 0);
  options.sensor = Sensor::mono;
  EXPECT_TRUE(read_all().at(0).right.empty());
  save("0.png", both.colRange(0, 127));
  EXPECT_THAT(refusal_of(), HasSubstr("two equal views"));
}

}  // namespace
}  // namespace holdfast
