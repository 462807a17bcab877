#include "holdfast/base/geometry/two_view.hpp"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

constexpr double kConfidence = 0.999;
constexpr int kMaxIterations = 300;
constexpr std::size_t kMinPairs = 8;
// OpenCV's solvers take (x / z, y / z), so they are given only bearings within 65 degrees.
constexpr double kMinCosine = 0.42;

Pose unit_motion(const cv::Mat& rotation, const cv::Mat& translation) {
  Pose pose = Pose::Identity();
  pose.linear() = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(rotation.ptr<double>());
  pose.translation() = Eigen::Vector3d(translation.ptr<double>()).normalized();
  return pose;
}

}  // namespace

double inverse_depth_of(const Pose& second_from_first, const BearingPair& pair) {
  // In the second camera the point lies along rotation * first + inverse_depth * translation.
  const Eigen::Vector3d offset = pair.second.cross(second_from_first.linear() * pair.first);
  const Eigen::Vector3d slope = pair.second.cross(second_from_first.translation());
  return slope.isZero(0) ? 0 : -offset.dot(slope) / slope.squaredNorm();
}

std::optional<HomogeneousPoint> triangulate(const Pose& second_from_first,
                                            const BearingPair& pair) {
  const HomogeneousPoint point{pair.first, inverse_depth_of(second_from_first, pair)};
  const bool in_front = point.w > 0 && pair.second.dot((second_from_first * point).xyz) > 0;
  return in_front ? std::optional(point) : std::nullopt;
}

double parallax(const Eigen::Matrix3d& second_from_first, const BearingPair& pair) {
  return angle_between(second_from_first * pair.first, pair.second);
}

Eigen::Matrix3d estimate_rotation(std::span<const BearingPair> pairs) {
  constexpr int kRounds = 6;
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  std::vector<double> errors(pairs.size());
  for (int round = 0; round < kRounds; ++round) {
    std::ranges::transform(pairs, errors.begin(),
                           [&](const BearingPair& pair) { return parallax(rotation, pair); });
    const double cutoff = 2 * median(errors);
    Eigen::Matrix3d hessian = Eigen::Matrix3d::Identity() * 1e-9;
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (errors[i] > cutoff) continue;
      const Eigen::Vector3d turned = rotation * pairs[i].first;
      hessian += Eigen::Matrix3d::Identity() - turned * turned.transpose();
      gradient += turned.cross(pairs[i].second);
    }
    rotation = exp_rotation(hessian.inverse() * gradient) * rotation;
  }
  return rotation;
}

std::vector<Pose> relative_pose_candidates(std::span<const BearingPair> pairs, double max_error) {
  std::vector<cv::Point2d> first;
  std::vector<cv::Point2d> second;
  for (const BearingPair& pair : pairs) {
    if (std::min(pair.first.z(), pair.second.z()) < kMinCosine) continue;
    first.emplace_back(pair.first.x() / pair.first.z(), pair.first.y() / pair.first.z());
    second.emplace_back(pair.second.x() / pair.second.z(), pair.second.y() / pair.second.z());
  }
  if (first.size() < kMinPairs) return {};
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
        pairs, [&](const BearingPair& pair) { return triangulate(motion, pair).has_value(); });
    return 2 * in_front <= std::ssize(pairs);
  });
  return motions;
}

}  // namespace holdfast
