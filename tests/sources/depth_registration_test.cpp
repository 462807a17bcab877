#include "holdfast/io/sources/depth_registration.hpp"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

namespace holdfast {
namespace {

constexpr Camera kWideDepth{LensModel::pinhole, 80, 60, 40, 40, 39.5, 29.5};

TEST(DepthRegistration, NearThingsShiftMoreAndHideWhatIsBehind) {
  cv::Mat1f depth(60, 80, 4.0F);
  depth.colRange(40, 44) = 1;  // x from 0 to 0.1 m
  const Camera colour{LensModel::pinhole, 120, 90, 100, 100, 59.5, 44.5};
  const Eigen::Isometry3d colour_from_depth(Eigen::Translation3d(0.2, 0, 0));
  const cv::Mat1f row =
      DepthRegistration(kWideDepth, colour, colour_from_depth).registered(depth).row(45);
  cv::Mat1f expected(1, 120, 4.0F);
  expected.colRange(65, 75) = 0;  // the wall that the depth camera could not see
  expected.colRange(80, 90) = 1;
  EXPECT_EQ(cv::norm(row, expected), 0) << row;
}

TEST(DepthRegistration, DepthIsAlongTheAxisOfATurnedAndDistortedColourCamera) {
  const Camera colour{LensModel::pinhole, 120, 90, 100, 100, 59.5, 44.5, {-0.2, 0.03}};
  const Eigen::Isometry3d colour_from_depth =
      Eigen::Translation3d(0, 0, 0.1) * Eigen::AngleAxisd(0.1, Eigen::Vector3d::UnitY());
  const cv::Mat1f found =
      DepthRegistration(kWideDepth, colour, colour_from_depth).registered(cv::Mat1f(60, 80, 2.0F));
  const Eigen::Vector3d normal = colour_from_depth.linear().col(2);
  for (int x = 0; x < colour.width; ++x) {
    const double z = (2 + 0.1 * normal.z()) / normal.dot(colour.unproject({x, 45}).value());
    EXPECT_NEAR(found(45, x), z, 0.005) << x;
  }
}

}  // namespace
}  // namespace holdfast
