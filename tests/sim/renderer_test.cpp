#include "holdfast/io/sim/renderer.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <numbers>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/io/sim/scenes.hpp"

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

TEST(Renderer, ARollingShutterRowIsThatRowOfAGlobalShutterAtItsTime) {
  // A row takes 1 / 2048 s, so that both renderers compute the same times to the last bit.
  constexpr int kRows = 120;
  constexpr double kRowRate = 2048;
  for (const Sensor sensor : {Sensor::rgbd, Sensor::stereo}) {
    for (const double exposure : {0.0, 1.0 / 256}) {
      const Rig rig = make_distorted_rig(sensor, LensModel::pinhole, 160);
      RenderOptions options{
          .fps = kRowRate, .image_noise = 0, .depth_noise = 0, .exposure = exposure};
      Renderer global(crossing_scene(), rig, options);
      options.readout = kRows / kRowRate;
      const RenderedFrame rolling = Renderer(crossing_scene(), rig, options).render(4096);
      EXPECT_TRUE(rolling.world_from_camera.isApprox(global.world_from_camera(4096)));
      EXPECT_GT(cv::norm(rolling.frame.image, global.render(4096).frame.image, cv::NORM_INF), 50);
      for (const int y : {0, 1, 15, 16, 37, 60, 61, 90, 119}) {
        const RenderedFrame then = global.render(4096 + y - kRows / 2);
        const auto difference = [y](const cv::Mat& a, const cv::Mat& b) {
          return cv::norm(a.row(y), b.row(y));
        };
        EXPECT_EQ(difference(rolling.frame.image, then.frame.image), 0) << y;
        EXPECT_EQ(difference(rolling.moving, then.moving), 0) << y;
        EXPECT_EQ(sensor == Sensor::rgbd ? difference(rolling.frame.depth, then.frame.depth)
                                         : difference(rolling.frame.right, then.frame.right),
                  0)
            << y;
      }
    }
  }
}

TEST(Renderer, BrightnessScalesTheLightButNotTheNoise) {
  const auto image = [](double brightness, double noise) {
    return Renderer(room_scene(), make_rig(Sensor::mono),
                    {.image_noise = noise, .brightness = brightness})
        .render(0)
        .frame.image;
  };
  const cv::Mat dark = image(0.25, 0);
  EXPECT_LE(cv::norm(cv::Mat(4 * dark), image(1, 0), cv::NORM_INF), 2);
  EXPECT_NEAR(cv::norm(image(0.25, 3), dark) / std::sqrt(3 * dark.total()), 3, 0.15);
}

TEST(Renderer, AWideFisheyeSeesBehindItsImagePlane) {
  const Rig rig = make_wide_fisheye_rig(Sensor::rgbd, 200);
  EXPECT_NEAR(std::acos(rig.camera.bearing({-0.5, 99.5}).value().z()) * 180 / std::numbers::pi, 95,
              1e-6);
  EXPECT_EQ(make_wide_fisheye_rig(Sensor::stereo).right_from_left.translation().x(), -0.12);
  // A wall 1 m to the camera's left, which reaches behind it. As a mover it shows in the mask.
  Scene scene;
  scene.movers = {{.parts = {{{0, 1.05, 0}, {16, 0.1, 16}}}}};
  const RenderedFrame view = Renderer(scene, rig, kNoiseless).render(0);
  int behind = 0;
  for (int y = 0; y < 200; y += 3) {
    for (int x = 0; x < 200; x += 3) {
      if (std::hypot(x - 99.5, y - 99.5) > 115) continue;  // 109 degrees off the axis
      const Eigen::Vector3d bearing = rig.camera.bearing({x, y}).value();
      const bool drawn = view.movable.at<std::uint8_t>(y, x) != 0;
      ASSERT_FALSE(drawn && bearing.x() > 0);
      if (bearing.x() > -0.2) continue;
      ASSERT_TRUE(drawn) << x << ' ' << y;
      ASSERT_NEAR(view.frame.depth.at<float>(y, x), std::max(bearing.z() / -bearing.x(), 0.0),
                  1e-4);
      if (bearing.z() < 0) ++behind;
    }
  }
  EXPECT_GT(behind, 300);
}

TEST(Scenes, TheBuildingsFloorsLookAlikeAndNothingComesClose) {
  Renderer renderer(building_scene(), make_rig(Sensor::rgbd, 160),
                    {.fps = 5, .image_noise = 0, .depth_noise = 0});
  ASSERT_EQ(renderer.frame_count(), 90);
  for (int i = 0; i < 90; ++i) {
    const RenderedFrame view = renderer.render(i);
    EXPECT_EQ(cv::countNonZero(view.frame.depth < 1), 0) << i;
    if (i < 36 || (i > 40 && i < 60)) continue;
    const RenderedFrame first_lap = renderer.render(i % 36);
    const Eigen::Translation3d up(0, 0, i <= 40 ? 0 : 3);
    EXPECT_TRUE(view.world_from_camera.isApprox(up * first_lap.world_from_camera, 1e-9)) << i;
    EXPECT_LE(cv::norm(view.frame.image, first_lap.frame.image, cv::NORM_INF), 1) << i;
  }
}

TEST(Scenes, TheHorizonIsFarAndFullOfCorners) {
  Renderer renderer(horizon_scene(), make_rig(Sensor::rgbd), {.depth_noise = 0, .max_depth = 1e4});
  ASSERT_EQ(renderer.frame_count(), 120);
  EXPECT_NEAR(
      (renderer.world_from_camera(120).translation() - renderer.world_from_camera(0).translation())
          .norm(),
      2, 0.05);
  for (const int index : {0, 40, 80, 119}) {
    const RenderedFrame view = renderer.render(index);
    const cv::Mat& depth = view.frame.depth;
    EXPECT_NEAR((view.world_from_camera * point_at(renderer.rig().camera, depth, 50, 50)).x(), 1000,
                0.01);
    EXPECT_EQ(cv::countNonZero(depth.rowRange(0, 120) < 800), 0);
    EXPECT_GT(share((depth > 2) & (depth < 4)), 0.2);
    cv::Mat green;
    cv::extractChannel(view.frame.image.rowRange(0, 120), green, 1);
    std::vector<cv::Point2f> corners;
    cv::goodFeaturesToTrack(green, corners, 0, 0.05, 6);
    EXPECT_GT(corners.size(), 150);
  }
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
