#include <gtest/gtest.h>

#include "features/texture.hpp"
#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast::testing {
namespace {

// Two images, of which the second is moved and exposed differently.
struct MovedImage {
  cv::Matx23d motion;
  Pyramid first{rectangles()};
  Pyramid second;

  MovedImage(const cv::Matx23d& image_motion, double blur) : motion(image_motion) {
    cv::Mat image;
    cv::warpAffine(first[0], image, motion, first[0].size(), cv::INTER_CUBIC);
    if (blur > 0) cv::GaussianBlur(image, image, {0, 0}, blur);
    second = Pyramid(image * 0.7 + 30);
  }

  // The median error over the corners near the middle. One that is not found counts as far off.
  template <class Find>
  [[nodiscard]] double median_error(const Find& find) const {
    std::vector<double> errors;
    for (const Keypoint& keypoint : extract_orb(first[0], {}, {.count = 300, .levels = 1})) {
      if ((keypoint.pixel - Eigen::Vector2f(200, 150)).norm() > 90) continue;
      const cv::Vec2f to = motion * cv::Vec3d(keypoint.pixel.x(), keypoint.pixel.y(), 1);
      const Eigen::Vector2f truth(to[0], to[1]);
      const std::optional<PatchAlignment> found = find(keypoint.pixel, truth);
      errors.push_back(found ? (found->pixel - truth).norm() : 100);
    }
    return median(errors);
  }
};

}  // namespace

TEST(Flow, FollowsALargeShiftToATenthOfAPixel) {
  const MovedImage pair({1, 0, 13.25, 0, 1, -8.5}, 0);
  EXPECT_LT(pair.median_error([&](const Eigen::Vector2f& pixel, const Eigen::Vector2f&) {
    return follow(pair.first, pixel, pair.second, pixel, Eigen::Matrix2f::Identity(), 0);
  }),
            0.1);
}

TEST(Patch, IsFoundUnderTurnZoomAndBlur) {
  for (const auto& [zoom, blur, bound] :
       {std::array{1.25, 0.0, 0.15}, {0.8, 0.0, 0.15}, {1.0, 2.0, 0.7}}) {
    const MovedImage pair(cv::getRotationMatrix2D({200, 150}, 25, zoom), blur);
    Eigen::Matrix2d warp;
    warp << pair.motion(0, 0), pair.motion(0, 1), pair.motion(1, 0), pair.motion(1, 1);
    EXPECT_LT(pair.median_error([&](const Eigen::Vector2f& pixel, const Eigen::Vector2f& truth) {
      return Patch(pair.first, pixel, 0)
          .find(pair.second, truth + Eigen::Vector2f(1.5, -1), warp.cast<float>(), {});
    }),
              bound)
        << zoom << " " << blur;
  }
}

TEST(Patch, IsNotFoundInABlankImageOrOutsideOne) {
  const Pyramid image(rectangles());
  const Patch patch(image, {200, 150}, 0);
  const Eigen::Matrix2f same = Eigen::Matrix2f::Identity();
  EXPECT_FALSE(patch.find(Pyramid(cv::Mat(300, 400, CV_8UC1, 90)), {200, 150}, same, {}));
  EXPECT_FALSE(patch.find(image, {-500, 1e9F}, same, {}));
  EXPECT_FALSE(patch.find(image, {200, 150}, same * std::nanf(""), {}));
}

TEST(SensorModel, FindsStereoDepthWithoutRectification) {
  for (const LensModel model : {LensModel::pinhole, LensModel::fisheye}) {
    const Rig rig = sim::make_distorted_rig(Sensor::stereo, model, 480);
    const Frame pair = sim::Renderer(sim::room_scene(), rig).render(0).frame;
    const cv::Mat depth =
        sim::Renderer(sim::room_scene(), {Sensor::rgbd, rig.camera}, {.depth_noise = 0})
            .render(0)
            .frame.depth;
    cv::Mat left;
    cv::Mat right;
    cv::cvtColor(pair.image, left, cv::COLOR_BGR2GRAY);
    cv::cvtColor(pair.right, right, cv::COLOR_BGR2GRAY);
    const SensorModel sensor(rig, {});
    const Images images{.grey = Pyramid(left), .right = Pyramid(right)};
    std::vector<double> errors_px;
    for (const Keypoint& keypoint : sensor.keypoints(images)) {
      Measurement seen = sensor.measure(images, keypoint.pixel, 0).value();
      sensor.add_stereo_depth(seen, images);
      if (!seen.has_depth()) continue;
      const float truth = depth.at<float>(cvRound(seen.pixel.y()), cvRound(seen.pixel.x()));
      errors_px.push_back(std::abs(seen.inverse_depth / seen.bearing.z() - 1 / truth) *
                          rig.camera.fx * rig.right_from_left.translation().norm());
    }
    ASSERT_GT(errors_px.size(), 600);
    EXPECT_LT(median(errors_px), 0.15);
    EXPECT_LT(quantile(errors_px, 0.9), 1);
  }
}

TEST(SensorModel, TakesNoDepthFromEdgesOrHoles) {
  const SensorModel sensor(sim::make_rig(Sensor::rgbd), {});
  Images images{.depth = cv::Mat(240, 320, CV_32FC1, 2.0)};
  images.depth.colRange(100, 200) = 3.0;
  images.depth.colRange(200, 260) = std::nan("");
  images.depth.colRange(260, 320) = std::numeric_limits<double>::infinity();
  const auto at = [&](float x) { return sensor.measure(images, {x, 50}, 0).value(); };
  EXPECT_FLOAT_EQ(at(50).inverse_depth, 0.5F * at(50).bearing.z());
  for (const float x : {99, 230, 300}) EXPECT_FALSE(at(x).has_depth()) << x;
}

}  // namespace holdfast::testing
