#include <gtest/gtest.h>

#include <holdfast/error.hpp>
#include <opencv2/calib3d.hpp>

#include "holdfast/base/geometry/lens.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

constexpr Camera kPinhole{
    LensModel::pinhole, 640, 480, 460, 455, 322, 236, {-0.28, 0.07, 0.002, -0.001, 0.01}};
constexpr Camera kFisheye{LensModel::fisheye,          512, 512, 230, 231, 255, 257,
                          {0.01, -0.02, 0.005, -0.001}};

}  // namespace

TEST(Camera, ProjectsAsOpenCvDoes) {
  Random random;
  for (const Camera& camera : {kPinhole, kFisheye}) {
    const cv::Matx33d matrix(camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1);
    for (int i = 0; i < 50; ++i) {
      const Eigen::Vector3d point = random.visible_point(1, 5);
      const std::vector<cv::Point3d> points{{point.x(), point.y(), point.z()}};
      std::vector<cv::Point2d> pixels;
      if (camera.model == LensModel::pinhole) {
        cv::projectPoints(points, cv::Vec3d(), cv::Vec3d(), matrix, camera.distortion, pixels);
      } else {
        cv::fisheye::projectPoints(points, pixels, cv::Vec3d(), cv::Vec3d(), matrix,
                                   cv::Vec4d(camera.distortion.data()));
      }
      EXPECT_LT((camera.project(point) - Eigen::Vector2d(pixels[0].x, pixels[0].y)).norm(), 1e-9);
    }
  }
}

TEST(Camera, UnprojectUndoesProject) {
  Random random;
  for (const Camera& camera : {kPinhole, kFisheye}) {
    for (int i = 0; i < 200; ++i) {
      const Eigen::Vector3d point = random.visible_point(1, 5);
      EXPECT_LT((camera.unproject(camera.project(point)).value() - point / point.z()).norm(), 1e-8);
    }
  }
}

TEST(Camera, AFisheyeHasBearingsButNoPointsAtUnitDepthBehindIt) {
  constexpr Camera kWide{LensModel::fisheye, 512, 512, 150, 150, 255, 255, {0.01, -0.002}};
  for (const double degrees : {0.0, 40.0, 89.0, 90.0, 95.0}) {
    const Eigen::Vector3d direction = exp_rotation({0, radians(degrees), 0}).col(2);
    const Eigen::Vector2d pixel = kWide.project(3 * direction);
    EXPECT_LT((kWide.bearing(pixel).value() - direction).norm(), 1e-9);
    EXPECT_EQ(kWide.unproject(pixel).has_value(), degrees < 83);
    EXPECT_TRUE(Lens(kWide).visible_pixel(direction));
  }
  EXPECT_FALSE(Lens(kWide).visible_pixel({0, 0, -1}));
}

TEST(Camera, ResizingKeepsTheImageCornersInPlace) {
  const Eigen::Vector3d corner = kPinhole.unproject({-0.5, -0.5}).value();
  EXPECT_LT((kPinhole.resized(320, 240).project(corner) - Eigen::Vector2d(-0.5, -0.5)).norm(),
            1e-6);
}

TEST(Camera, RefusesNonsense) {
  Camera camera = kPinhole;
  camera.cx = std::nan("");
  EXPECT_THROW(camera.validate(), InputError);
  EXPECT_THROW(Camera().validate(), InputError);
  EXPECT_THROW((Rig{Sensor::stereo, kPinhole, kPinhole}.validate()), InputError);
}

TEST(Lens, DoesNotSeePointsThatDistortionFoldsBackIntoTheImage) {
  const Camera camera{LensModel::pinhole, 640, 480, 500, 500, 320, 240, {-0.1}};
  const Eigen::Vector3d far_aside(3.1, 0, 1);
  ASSERT_NEAR(camera.project(far_aside).x(), 380, 1);
  EXPECT_FALSE(Lens(camera).visible_pixel(far_aside));
  EXPECT_TRUE(Lens(camera).visible_pixel({0.3, 0, 1}));
}

TEST(Lens, PixelJacobianIsTheNumericOneAndPixelAxesItsInverse) {
  Random random;
  for (const Camera& camera : {kPinhole, kFisheye}) {
    const Lens lens(camera);
    for (int i = 0; i < 20; ++i) {
      Eigen::Vector3d point = i == 0 ? Eigen::Vector3d(0, 0, 2) : random.visible_point(1, 5);
      if (camera.model == LensModel::fisheye && i % 2 == 1)
        point.z() = -0.1 * point.head<2>().norm();
      const Eigen::Matrix<double, 2, 3> jacobian = lens.pixel_jacobian(point);
      for (int axis = 0; axis < 3; ++axis) {
        const Eigen::Vector3d step = 1e-6 * Eigen::Vector3d::Unit(axis);
        const Eigen::Vector2d numeric =
            (camera.project(point + step) - camera.project(point - step)) / 2e-6;
        EXPECT_LT((jacobian.col(axis) - numeric).norm(), 1e-6 * jacobian.norm());
      }
      const Eigen::Vector3d bearing = point.normalized();
      EXPECT_TRUE((lens.pixel_jacobian(bearing) * lens.pixel_axes(bearing)).isIdentity(1e-9));
    }
  }
}

}  // namespace holdfast::testing
