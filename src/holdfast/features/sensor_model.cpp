#include "holdfast/features/sensor_model.hpp"

#include <algorithm>
#include <cmath>

#include "holdfast/geometry/two_view.hpp"

namespace holdfast {
namespace {

// The upper triangular W with W^T W = covariance^-1.
Eigen::Matrix2f whitening_of(const Eigen::Matrix2f& covariance) {
  const Eigen::Matrix2f information = covariance.inverse();
  const float first = std::sqrt(information(0, 0));
  Eigen::Matrix2f whitening;
  whitening << first, information(0, 1) / first, 0, 1 / std::sqrt(covariance(1, 1));
  return whitening;
}

}  // namespace

SensorModel::SensorModel(const Rig& rig, const SensorThresholds& thresholds)
    : rig_(rig),
      lens_(rig.camera),
      right_lens_(rig.sensor == Sensor::stereo ? rig.right : rig.camera),
      thresholds_(thresholds) {}

void SensorModel::set_camera(const Camera& camera) {
  if (camera.fx == rig_.camera.fx && camera.distortion == rig_.camera.distortion) return;
  rig_.camera = camera;
  lens_ = Lens(camera);
}

std::vector<Keypoint> SensorModel::keypoints(const Images& images) const {
  return extract_orb(images.grey[0], images.mask, thresholds_.orb);
}

std::optional<Measurement> SensorModel::measure(const Images& images,
                                                const PatchAlignment& alignment) const {
  const Eigen::Vector2f& pixel = alignment.pixel;
  const bool in_image = pixel.minCoeff() >= 0 && pixel.x() <= rig_.camera.width - 1 &&
                        pixel.y() <= rig_.camera.height - 1;
  if (!in_image || images.masked(pixel)) return std::nullopt;
  const auto ray = lens_.ray(pixel.cast<double>());
  if (!ray) return std::nullopt;
  const auto floor = static_cast<float>(thresholds_.pixel_sigma * thresholds_.pixel_sigma) *
                     level_scale(alignment.level);
  Measurement measurement;
  measurement.pixel = pixel;
  measurement.ray = ray->cast<float>();
  measurement.whitening = whitening_of(alignment.covariance + floor * Eigen::Matrix2f::Identity()) *
                          lens_.pixel_per_ray(*ray).cast<float>();
  if (!images.depth.empty()) add_image_depth(measurement, images.depth);
  return measurement;
}

std::optional<Measurement> SensorModel::measure(const Images& images, const Eigen::Vector2f& pixel,
                                                float sigma) const {
  return measure(images, {pixel, sigma * sigma * Eigen::Matrix2f::Identity(), 1, 0});
}

void SensorModel::add_image_depth(Measurement& measurement, const cv::Mat& depth) const {
  constexpr int kReach = 2;
  const int x = std::clamp(cvRound(measurement.pixel.x()), kReach, depth.cols - 1 - kReach);
  const int y = std::clamp(cvRound(measurement.pixel.y()), kReach, depth.rows - 1 - kReach);
  const float centre = depth.at<float>(y, x);
  if (!std::isnormal(centre) || centre < 0) return;
  for (int v = -kReach; v <= kReach; v += kReach) {
    for (int u = -kReach; u <= kReach; u += kReach) {
      const float z = depth.at<float>(y + v, x + u);
      if (z > 0 && std::abs(z - centre) > thresholds_.max_depth_step * centre) return;
    }
  }
  measurement.inverse_depth = 1 / centre;
  measurement.depth_whitening = static_cast<float>(1 / thresholds_.inverse_depth_sigma);
}

void SensorModel::add_stereo_depth(Measurement& measurement, const Pyramid& left,
                                   const Pyramid& right) const {
  constexpr double kMaxEpipolarError = 1.5;  // pixels
  const Eigen::Vector2d ray = measurement.ray.cast<double>();
  const double baseline = rig_.right_from_left.translation().norm();
  const auto found = search_epipolar(Patch(left, measurement.pixel, 0), lens_, ray, 0,
                                     thresholds_.max_disparity / baseline,
                                     {right, right_lens_, rig_.right_from_left}, thresholds_.patch);
  const auto right_ray = found ? right_lens_.ray(found->pixel.cast<double>()) : std::nullopt;
  const auto point =
      right_ray ? triangulate(rig_.right_from_left, {ray, *right_ray}) : std::nullopt;
  if (!found || !point) return;
  const Eigen::Vector2d expected = rig_.right.project(rig_.right_from_left * *point);
  if ((expected - found->pixel.cast<double>()).norm() > kMaxEpipolarError) return;

  const Eigen::Vector2f along =
      rig_.right_from_left.translation().head<2>().normalized().cast<float>();
  const double sigma = std::sqrt(thresholds_.disparity_sigma * thresholds_.disparity_sigma +
                                 along.dot(found->covariance * along));
  measurement.inverse_depth = static_cast<float>(1 / point->z());
  measurement.depth_whitening = static_cast<float>(right_lens_.focal() * baseline / sigma);
}

}  // namespace holdfast
