#include "holdfast/io/sources/depth_registration.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {

DepthRegistration::DepthRegistration(const Camera& depth, const Camera& colour,
                                     const Eigen::Isometry3d& colour_from_depth)
    : colour_(colour),
      shift_(colour_from_depth.translation()),
      corners_(depth.height + 1, depth.width + 1, cv::Vec3f::all(NAN)) {
  for (int y = 0; y < corners_.rows; ++y) {
    for (int x = 0; x < corners_.cols; ++x) {
      const auto ray = depth.unproject({x - 0.5, y - 0.5});
      if (!ray) continue;
      Eigen::Map<Eigen::Vector3f>(corners_(y, x).val) =
          (colour_from_depth.linear() * *ray).cast<float>();
    }
  }
  constexpr int kSteps = 16;
  constexpr double kMargin = 1.1;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const auto ray = colour.unproject(
          {1.0 * colour.width * column / kSteps, 1.0 * colour.height * row / kSteps});
      if (ray)
        max_squared_ray_ = std::max(max_squared_ray_, kMargin * ray->head<2>().squaredNorm());
    }
  }
}

cv::Mat DepthRegistration::registered(const cv::Mat& depth) const {
  // Pixels by which each depth pixel's projection is grown, to close the gaps that a slight roll
  // between the cameras leaves.
  constexpr double kOverlap = 0.05;
  const Eigen::Array2d size(colour_.width, colour_.height);
  cv::Mat1f result(colour_.height, colour_.width, 0.0F);
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) {
      const double z = depth.at<float>(y, x);
      if (z <= 0) continue;
      const auto corner = [&](int step) -> Eigen::Vector3d {
        return z * Eigen::Vector3f(corners_(y + step, x + step).val).cast<double>() + shift_;
      };
      const Eigen::Vector3d first = corner(0);
      const Eigen::Vector3d last = corner(1);
      const auto distance = static_cast<float>((first.z() + last.z()) / 2);
      if (!(std::min(first.z(), last.z()) > 0 && distance > 0 &&
            first.hnormalized().squaredNorm() <= max_squared_ray_)) {
        continue;
      }
      const Eigen::Array2d a = colour_.project(first);
      const Eigen::Array2d b = colour_.project(last);
      const Eigen::Array2i from = (a.min(b) - kOverlap).ceil().max(0).min(size).cast<int>();
      const Eigen::Array2i to = (a.max(b) + kOverlap).ceil().max(0).min(size).cast<int>();
      for (int v = from.y(); v < to.y(); ++v) {
        for (int u = from.x(); u < to.x(); ++u) {
          float& seen = result(v, u);
          if (seen == 0 || distance < seen) seen = distance;  // the nearer surface hides the other
        }
      }
    }
  }
  return result;
}

}  // namespace holdfast
