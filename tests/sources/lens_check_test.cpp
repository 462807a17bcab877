#include <fmt/format.h>

#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

class UnnamedLens : public RecordingFixture {
 protected:
  // Flies along a textured pipe of radius 1.
  void record(LensModel model, double step) {
    const Camera camera{model, 320, 240, 190, 190, 159.5, 119.5, {-0.04, 0.01, -0.002, 0.001}};
    const cv::Mat wall = texture({1200, 900}, CV_8UC1);
    for (int frame = 0; frame < kFrames; ++frame) {
      const Eigen::AngleAxisd turn(1.2 + 0.4 * step * frame, Eigen::Vector3d::UnitY());
      cv::Mat2f places(camera.height, camera.width);
      for (int y = 0; y < places.rows; ++y) {
        for (int x = 0; x < places.cols; ++x) {
          const Eigen::Vector3d ray = turn * camera.bearing({x, y}).value();
          const double along = std::clamp(ray.z() / ray.head<2>().norm(), -4.0, 4.0) + step * frame;
          places(y, x) = cv::Vec2d(550 + 110 * along, 450 + 110 * std::atan2(ray.y(), ray.x()));
        }
      }
      cv::Mat image;
      cv::remap(wall, image, places, {}, cv::INTER_LINEAR);
      save(fmt::format("{}.png", frame), image);
    }
    options.camera = write(
        "lens.yaml", "K: [190, 0, 159.5, 0, 190, 119.5, 0, 0, 1]\nD: [-0.04, 0.01, -0.002, 0.001]");
  }

  static constexpr int kFrames = 10;
};

TEST_F(UnnamedLens, TheMotionShowsWhichModelItIsAndNoFrameIsLost) {
  for (const LensModel model : {LensModel::fisheye, LensModel::pinhole}) {
    record(model, 0.04);
    const std::vector<Frame> frames = read_all();
    EXPECT_EQ(info.rig.camera.model, model);
    EXPECT_THAT(told, testing::HasSubstr("the images show a"));
    ASSERT_EQ(frames.size(), kFrames);
    for (int i = 0; i < kFrames; ++i) EXPECT_EQ(frames[i].name, std::to_string(i));
  }
}

TEST_F(UnnamedLens, WithoutMotionThePinholeStaysAndTheUserIsTold) {
  record(LensModel::fisheye, 0);
  read_all();
  EXPECT_EQ(info.rig.camera.model, LensModel::pinhole);
  EXPECT_THAT(told, testing::HasSubstr("do not show which, so a pinhole is assumed"));
}

}  // namespace
}  // namespace holdfast
