#include "holdfast/sources/mistakes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/features2d.hpp>

namespace holdfast {
namespace {

constexpr float kNearestScene = 0.1F;  // metres
constexpr float kFarthestScene = 100;
constexpr int kDepthSampleStep = 8;       // pixels
constexpr std::size_t kOutlierPart = 20;  // one sample in so many is ignored at each end

constexpr int kFeatures = 300;
constexpr int kMinImageSide = 64;  // ORB leaves out a border of 31 pixels
constexpr float kMaxDescriptorDistance = 50;
constexpr double kMinDisparity = 1.5;  // pixels; less could be an error of calibration
constexpr double kMaxEpipolarError = 4;
constexpr int kMinMatches = 15;
constexpr int kMinMajority = 4;  // matches that fit when exchanged, for each that fits as given

struct Features {
  std::vector<cv::KeyPoint> points;
  cv::Mat descriptors;
};

Features find_features(const cv::Mat& image) {
  Features features;
  if (std::min(image.cols, image.rows) < kMinImageSide) return features;
  const auto orb = cv::ORB::create(kFeatures);
  orb->setNLevels(1);
  orb->detectAndCompute(image, cv::noArray(), features.points, features.descriptors);
  return features;
}

// From where it would be at infinity, a point in front moves along the baseline.
bool is_point_in_front(const Rig& rig, cv::Point2f left, cv::Point2f right) {
  const auto left_ray = rig.camera.unproject({left.x, left.y});
  const auto right_ray = rig.right.unproject({right.x, right.y});
  if (!left_ray || !right_ray) return false;
  const Eigen::Vector3d at_infinity = rig.right_from_left.linear() * *left_ray;
  const Eigen::Vector2d shift = rig.right.fx * (right_ray->head<2>() - at_infinity.hnormalized());
  const Eigen::Vector2d baseline = rig.right_from_left.translation().head<2>().normalized();
  const double disparity = shift.dot(baseline);
  return disparity > kMinDisparity && (shift - disparity * baseline).norm() < kMaxEpipolarError;
}

}  // namespace

std::optional<std::string> implausible_depth(const std::vector<cv::Mat>& depths,
                                             double depth_scale) {
  std::vector<float> samples;
  for (const cv::Mat& depth : depths) {
    for (int y = 0; y < depth.rows; y += kDepthSampleStep) {
      for (int x = 0; x < depth.cols; x += kDepthSampleStep) {
        if (depth.at<float>(y, x) > 0) samples.push_back(depth.at<float>(y, x));
      }
    }
  }
  if (samples.empty()) return std::nullopt;
  std::ranges::sort(samples);
  const std::size_t outliers = samples.size() / kOutlierPart;
  const float nearest = samples[outliers];
  const float farthest = samples[samples.size() - 1 - outliers];
  if (farthest >= kNearestScene && nearest <= kFarthestScene) return std::nullopt;
  return fmt::format(
      "a depth scale of {:g} puts the whole scene between {:.3g} and {:.3g} m: set --depth-scale "
      "to "
      "the depth units in a metre (1000 for millimetres, 5000 for TUM)",
      depth_scale, nearest, farthest);
}

bool left_and_right_are_swapped(const Rig& rig, const cv::Mat& left, const cv::Mat& right) {
  const Features in_left = find_features(left);
  const Features in_right = find_features(right);
  if (in_left.points.empty() || in_right.points.empty()) return false;
  std::vector<cv::DMatch> matches;
  cv::BFMatcher(cv::NORM_HAMMING, true).match(in_left.descriptors, in_right.descriptors, matches);

  int as_given = 0;
  int exchanged = 0;
  for (const cv::DMatch& match : matches) {
    if (match.distance > kMaxDescriptorDistance) continue;
    const cv::Point2f a = in_left.points[match.queryIdx].pt;
    const cv::Point2f b = in_right.points[match.trainIdx].pt;
    as_given += is_point_in_front(rig, a, b) ? 1 : 0;
    exchanged += is_point_in_front(rig, b, a) ? 1 : 0;
  }
  return exchanged >= kMinMatches && exchanged > kMinMajority * as_given;
}

}  // namespace holdfast
