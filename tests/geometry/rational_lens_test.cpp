#include <gtest/gtest.h>

#include <opencv2/calib3d.hpp>

#include "holdfast/base/geometry/distortion.hpp"
#include "support/random.hpp"

namespace holdfast::testing {

TEST(Camera, TheRationalLensProjectsAsOpenCvDoesAndHasItsExactDerivative) {
  Camera camera{LensModel::pinhole, 640, 480, 460, 455, 322, 236};
  const std::vector<double> coefficients{0.5, -2.6, 0.001, -0.002, 1.5, 0.38, -2.42, 1.43};
  ASSERT_TRUE(set_lens_coefficients(camera, coefficients));
  const cv::Matx33d matrix(camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1);
  Random random;
  for (int i = 0; i < 50; ++i) {
    const Eigen::Vector3d point = random.visible_point(1, 5);
    std::vector<cv::Point2d> pixels;
    cv::projectPoints(std::vector{cv::Point3d(point.x(), point.y(), point.z())}, cv::Vec3d(),
                      cv::Vec3d(), matrix, coefficients, pixels);
    const Eigen::Vector2d pixel(pixels[0].x, pixels[0].y);
    EXPECT_LT((camera.project(point) - pixel).norm(), 1e-9);
    EXPECT_LT((camera.unproject(pixel).value() - point / point.z()).norm(), 1e-8);
    const Eigen::Vector2d at = point.hnormalized();
    for (int axis = 0; axis < 2; ++axis) {
      const Eigen::Vector2d step = 1e-6 * Eigen::Vector2d::Unit(axis);
      const Eigen::Vector2d change =
          distort_pinhole(camera, at + step) - distort_pinhole(camera, at - step);
      EXPECT_LT((pinhole_jacobian(camera, at).col(axis) - change / 2e-6).norm(), 1e-7);
    }
  }
}

}  // namespace holdfast::testing
