#include "holdfast/geometry/absolute_pose.hpp"

#include <opencv2/calib3d.hpp>
#include <vector>

#include "holdfast/geometry/ransac.hpp"

namespace holdfast {

std::optional<Pose> estimate_absolute_pose(std::span<const Eigen::Vector3d> points,
                                           std::span<const Eigen::Vector2d> rays, double max_error,
                                           int max_iterations) {
  const auto solve = [&](const std::array<int, 3>& sample) {
    std::vector<cv::Point3d> world;
    std::vector<cv::Point2d> image;
    for (const int i : sample) {
      world.emplace_back(points[i].x(), points[i].y(), points[i].z());
      image.emplace_back(rays[i].x(), rays[i].y());
    }
    std::vector<cv::Mat> rotations;
    std::vector<cv::Mat> translations;
    cv::solveP3P(world, image, cv::Matx33d::eye(), cv::noArray(), rotations, translations,
                 cv::SOLVEPNP_AP3P);
    std::vector<Pose> poses;
    for (std::size_t i = 0; i < rotations.size(); ++i) {
      Pose pose = Pose::Identity();
      pose.linear() = exp_rotation(Eigen::Vector3d(rotations[i].ptr<double>()));
      pose.translation() = Eigen::Vector3d(translations[i].ptr<double>());
      if (pose.matrix().allFinite()) poses.push_back(pose);
    }
    return poses;
  };
  const auto error = [&](const Pose& camera_from_world, int i) {
    const Eigen::Vector3d point = camera_from_world * points[i];
    if (point.z() <= 0) return 1.0;
    return (point.hnormalized() - rays[i]).squaredNorm() / (max_error * max_error);
  };
  return ransac<Pose, 3>(static_cast<int>(points.size()), max_iterations, solve, error);
}

}  // namespace holdfast
