#include "holdfast/sim/renderer.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/sim/scenes.hpp"

namespace holdfast::sim {
namespace {

constexpr RenderOptions kNoiseless{.image_noise = 0, .depth_noise = 0};

double share(const cv::Mat& mask) { return cv::mean(mask)[0] / 255; }

Eigen::Vector3d point_at(const Camera& camera, const cv::Mat& depth, int x, int y) {
  return camera.unproject({x, y}).value() * depth.at<float>(y, x);
}

// The median difference in green between each pixel and where its point appears in another image.
double median_difference(const Camera& camera, const Frame& frame, const Camera& other_camera,
                         const cv::Mat& other, const Eigen::Isometry3d& other_from_camera) {
  std::vector<double> differences;
  for (int y = 20; y < camera.height - 20; y += 3) {
    for (int x = 40; x < camera.width - 40; x += 3) {
      const Eigen::Vector2f pixel =
          other_camera.project(other_from_camera * point_at(camera, frame.depth, x, y))
              .cast<float>();
      cv::Mat seen;
      cv::getRectSubPix(other, {1, 1}, {pixel.x(), pixel.y()}, seen, CV_32F);
      differences.push_back(std::abs(seen.at<cv::Vec3f>(0)[1] -
                                     static_cast<float>(frame.image.at<cv::Vec3b>(y, x)[1])));
    }
  }
  std::ranges::sort(differences);
  return differences[differences.size() / 2];
}

TEST(Path, PassesItsWaypointsRestsAndJumps) {
  const Path path{{{0, {0, 0, 0}}, {1, {1, 0, 0}}, {2, {1, 0, 0}}, {2, {5, 0, 0}}, {3, {6, 0, 0}}}};
  for (const auto& [time, x] :
       {std::pair(-1., 0.), {1, 1}, {1.5, 1}, {1.99, 1}, {2, 5}, {2.5, 5.5}, {9, 6}}) {
    EXPECT_NEAR(path.world_from_body(time).translation().x(), x, 1e-12) << time;
  }
  EXPECT_TRUE(path.world_from_camera(0).linear().col(2).isApprox(Eigen::Vector3d::UnitX()));
  EXPECT_TRUE(path.world_from_camera(0).linear().col(1).isApprox(-Eigen::Vector3d::UnitZ()));
}

TEST(Renderer, DepthLiesOnTheSceneThroughEveryLens) {
  for (const LensModel model : {LensModel::pinhole, LensModel::fisheye}) {
    Renderer renderer(room_scene(), make_distorted_rig(Sensor::rgbd, model), kNoiseless);
    const RenderedFrame view = renderer.render(25);
    ASSERT_EQ(cv::countNonZero(view.frame.depth), view.frame.depth.total());
    for (int y = 0; y < 240; y += 13) {
      for (int x = 0; x < 320; x += 13) {
        const Eigen::Vector3d point = point_at(renderer.rig().camera, view.frame.depth, x, y);
        ASSERT_LT(renderer.scene().distance_to_fixtures(view.world_from_camera * point), 1e-4);
      }
    }
  }
}

TEST(Renderer, StereoImagesAgreeToAFractionOfAPixel) {
  Rig rig = make_distorted_rig(Sensor::stereo, LensModel::pinhole);
  const cv::Mat right = Renderer(room_scene(), rig, kNoiseless).render(25).frame.right;
  rig.sensor = Sensor::rgbd;
  const Frame left = Renderer(room_scene(), rig, kNoiseless).render(25).frame;
  const double exact = median_difference(rig.camera, left, rig.right, right, rig.right_from_left);
  EXPECT_LT(exact, 1.5);
  for (const double shift : {-0.25, 0.25}) {
    Camera shifted = rig.right;
    shifted.cx += shift;
    EXPECT_GT(median_difference(rig.camera, left, shifted, right, rig.right_from_left), exact);
  }
}

TEST(Renderer, FramesDependOnTheSeedButNotOnTheOrder) {
  const Rig rig = make_rig(Sensor::rgbd, 160);
  Renderer first(hall_scene(60), rig);
  for (const int index : {0, 900, 1700}) std::ignore = first.render(index);
  const Frame frame = first.render(40).frame;
  const Frame again = Renderer(hall_scene(60), rig).render(40).frame;
  EXPECT_EQ(cv::norm(frame.image, again.image), 0);
  EXPECT_EQ(cv::norm(frame.depth, again.depth), 0);
  EXPECT_GT(cv::norm(frame.image, Renderer(hall_scene(60, 2), rig).render(40).frame.image), 1000);
}

TEST(Renderer, NoiseHasTheStatedSize) {
  const Rig rig = make_rig(Sensor::rgbd);
  const Frame clean = Renderer(room_scene(), rig, kNoiseless).render(0).frame;
  const Frame noisy =
      Renderer(room_scene(), rig, {.image_noise = 3, .depth_noise = 0.002}).render(0).frame;
  const double root_pixels = std::sqrt(clean.depth.total());
  EXPECT_NEAR(cv::norm(noisy.image, clean.image) / root_pixels / std::sqrt(3), 3, 0.15);
  const cv::Mat at_one_metre = (noisy.depth - clean.depth) / clean.depth.mul(clean.depth);
  EXPECT_NEAR(cv::norm(at_one_metre) / root_pixels, 0.002, 1e-4);
}

TEST(Renderer, ExposureBlursAlongTheMotion) {
  const auto sharpness = [](double exposure) {
    Renderer renderer(room_scene(1, 4), make_rig(Sensor::mono),
                      {.image_noise = 0, .exposure = exposure});
    cv::Mat gradient;
    cv::Sobel(renderer.render(10).frame.image, gradient, CV_32F, 1, 0);
    return cv::norm(gradient);
  };
  EXPECT_LT(sharpness(0.02), 0.6 * sharpness(0));
}

TEST(Renderer, ACoveredLensSeesNothing) {
  Renderer renderer(demo_scene(), make_rig(Sensor::rgbd, 160));
  EXPECT_FALSE(renderer.covered(104));
  EXPECT_FALSE(renderer.covered(150));
  const RenderedFrame view = renderer.render(105);
  EXPECT_TRUE(view.covered);
  EXPECT_LT(cv::norm(view.frame.image, cv::NORM_INF), 20);
  EXPECT_EQ(cv::countNonZero(view.frame.depth), 0);
}

TEST(Scenes, MasksAreExactlyWhereMoversHideTheRoom) {
  const Rig rig = make_rig(Sensor::rgbd, 160);
  Scene scene = crossing_scene();
  const RenderedFrame busy = Renderer(scene, rig, kNoiseless).render(50);
  scene.movers.clear();
  const cv::Mat hidden = Renderer(scene, rig, kNoiseless).render(50).frame.depth > busy.frame.depth;
  EXPECT_GT(share(busy.moving), 0.1);
  EXPECT_EQ(cv::norm(hidden, busy.moving), 0);
}

TEST(Scenes, MoversKeepToTheirScripts) {
  const Rig rig = make_rig(Sensor::mono, 160);
  EXPECT_NEAR(share(Renderer(looming_scene(), rig).render(60).moving), 0.72, 0.02);
  Renderer leaving(leaving_scene(), rig);
  EXPECT_GT(share(leaving.render(30).movable), 0.1);
  EXPECT_EQ(share(leaving.render(30).moving), 0);
  EXPECT_GT(share(leaving.render(70).moving), 0.1);
  EXPECT_EQ(share(leaving.render(120).movable), 0);
  Renderer pushed(pushed_box_scene(), rig);
  EXPECT_GT(share(pushed.render(60).moving), 0.05);
  EXPECT_EQ(share(pushed.render(100).moving), 0);
}

TEST(TumFolder, ListsEveryFrameWithDepthInItsUnits) {
  const std::filesystem::path folder = testing::TempDir() + "holdfast_sim_tum";
  Renderer renderer(room_scene(0.0125), make_rig(Sensor::rgbd, 160));
  write_tum_folder(renderer, folder);
  std::ifstream list(folder / "depth.txt");
  int index = 0;
  for (std::string time, file; list >> time >> file; ++index) {
    EXPECT_NEAR(std::stod(time), index / 30.0, 1e-6);
    EXPECT_NEAR(cv::imread(folder / file, cv::IMREAD_UNCHANGED).at<std::uint16_t>(60, 80) / 5000.0,
                renderer.render(index).frame.depth.at<float>(60, 80), 1e-4);
  }
  EXPECT_EQ(index, 3);
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace holdfast::sim
