#include "holdfast/geometry/two_view.hpp"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "holdfast/geometry/statistics.hpp"

namespace holdfast {
namespace {

constexpr double kConfidence = 0.999;
constexpr int kMaxIterations = 300;

Pose unit_motion(const cv::Mat& rotation, const cv::Mat& translation) {
  Pose pose = Pose::Identity();
  pose.linear() = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(rotation.ptr<double>());
  pose.translation() = Eigen::Vector3d(translation.ptr<double>()).normalized();
  return pose;
}

}  // namespace

std::optional<Eigen::Vector3d> triangulate(const Pose& second_from_first, const RayPair& rays) {
  // In the second camera the point lies along direction + inverse_depth * translation.
  const Eigen::Vector3d direction = second_from_first.linear() * rays.first.homogeneous();
  const Eigen::Vector3d translation = second_from_first.translation();
  const Eigen::Vector2d offset = direction.head<2>() - rays.second * direction.z();
  const Eigen::Vector2d slope = rays.second * translation.z() - translation.head<2>();
  const double inverse_depth = offset.dot(slope) / slope.squaredNorm();
  const bool in_front = inverse_depth > 0 && direction.z() + inverse_depth * translation.z() > 0;
  if (!in_front) return std::nullopt;
  return rays.first.homogeneous() / inverse_depth;
}

double parallax(const Eigen::Matrix3d& second_from_first, const RayPair& rays) {
  return angle_between(second_from_first * rays.first.homogeneous(), rays.second.homogeneous());
}

Eigen::Matrix3d estimate_rotation(std::span<const RayPair> pairs) {
  constexpr int kRounds = 6;
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  std::vector<double> errors(pairs.size());
  for (int round = 0; round < kRounds; ++round) {
    std::ranges::transform(pairs, errors.begin(),
                           [&](const RayPair& pair) { return parallax(rotation, pair); });
    const double cutoff = 2 * median(errors);
    Eigen::Matrix3d hessian = Eigen::Matrix3d::Identity() * 1e-9;
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (errors[i] > cutoff) continue;
      const Eigen::Vector3d turned = rotation * pairs[i].first.homogeneous().normalized();
      hessian += Eigen::Matrix3d::Identity() - turned * turned.transpose();
      gradient += turned.cross(pairs[i].second.homogeneous().normalized());
    }
    rotation = exp_rotation(hessian.inverse() * gradient) * rotation;
  }
  return rotation;
}

std::vector<Pose> relative_pose_candidates(std::span<const RayPair> pairs, double max_error) {
  std::vector<cv::Point2d> first;
  std::vector<cv::Point2d> second;
  for (const RayPair& pair : pairs) {
    first.emplace_back(pair.first.x(), pair.first.y());
    second.emplace_back(pair.second.x(), pair.second.y());
  }
  // OpenCV's RANSAC starts from a fixed seed on every call, so these results repeat.
  const cv::Matx33d identity = cv::Matx33d::eye();
  std::vector<Pose> motions;
  const cv::Mat essential = cv::findEssentialMat(first, second, identity, cv::RANSAC, kConfidence,
                                                 max_error, kMaxIterations);
  if (essential.rows == 3) {
    std::array<cv::Mat, 2> rotations;
    cv::Mat translation;
    cv::decomposeEssentialMat(essential, rotations[0], rotations[1], translation);
    for (const cv::Mat& rotation : rotations) {
      motions.push_back(unit_motion(rotation, translation));
      motions.push_back(unit_motion(rotation, -translation));
    }
  }
  const cv::Mat homography = cv::findHomography(first, second, cv::RANSAC, max_error, cv::noArray(),
                                                kMaxIterations, kConfidence);
  if (!homography.empty()) {
    std::vector<cv::Mat> rotations;
    std::vector<cv::Mat> translations;
    std::vector<cv::Mat> normals;
    cv::decomposeHomographyMat(homography, identity, rotations, translations, normals);
    for (std::size_t i = 0; i < rotations.size(); ++i) {
      motions.push_back(unit_motion(rotations[i], translations[i]));
    }
  }
  std::erase_if(motions, [&](const Pose& motion) {
    const auto in_front = std::ranges::count_if(
        pairs, [&](const RayPair& pair) { return triangulate(motion, pair).has_value(); });
    return 2 * in_front <= std::ssize(pairs);
  });
  return motions;
}

}  // namespace holdfast
