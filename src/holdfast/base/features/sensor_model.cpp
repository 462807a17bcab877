#include "holdfast/base/features/sensor_model.hpp"

#include <algorithm>
#include <cmath>

#include "holdfast/base/geometry/two_view.hpp"

namespace holdfast {
namespace {

constexpr double kMaxDepthStep = 0.05;  // relative; across a larger one the depth is not trusted
constexpr double kMaxDisparity = 0.25;  // as a share of the focal length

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
      error_{.image_height = static_cast<double>(rig.camera.height)},
      thresholds_(thresholds) {
  if (rig.sensor == Sensor::rgbd) grid_ = std::make_shared<const DepthSurface::Grid>(rig.camera);
}

void SensorModel::learn(const SensorError& error) {
  constexpr double kOffsetSigmas = 3;  // a larger disparity offset means that one camera has turned
  error_ = error;
  error_.is_toe_in = std::abs(error.values[SensorError::depth_offset]) * lens_.focal() *
                         rig_.right_from_left.translation().norm() >
                     kOffsetSigmas * thresholds_.pixel_sigma;
  if (!error_.has_lens_error()) return;
  error_.move_into(rig_.camera);
  lens_ = Lens(rig_.camera);
}

[[gnu::flatten]] std::optional<Eigen::Vector2f> SensorModel::pixel_of(const HomogeneousPoint& point,
                                                                      const Twist& velocity) const {
  auto pixel = lens_.visible_pixel(point.xyz);
  if (!pixel) return std::nullopt;
  constexpr double kUnseenPx = 0.1;  // a shift that is not worth a second projection
  const Eigen::Vector3d shift = error_.delay(pixel->y()) * SensorError::flow(point, velocity);
  if (shift.squaredNorm() * lens_.focal() * lens_.focal() >
      kUnseenPx * kUnseenPx * point.xyz.squaredNorm())
    pixel = lens_.visible_pixel(point.xyz + shift);
  return pixel ? std::optional<Eigen::Vector2f>(pixel->cast<float>()) : std::nullopt;
}

std::shared_ptr<const DepthSurface> SensorModel::surface(const Images& images,
                                                         const Twist& velocity) const {
  if (!grid_ || images.depth.empty() || images.depth_weight < 1) return nullptr;
  auto surface = std::make_shared<const DepthSurface>(*grid_, images.depth, images.mask, velocity,
                                                      error_.values[SensorError::readout]);
  return surface->median_depth() > 0 ? surface : nullptr;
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
  const auto floor = static_cast<float>(thresholds_.pixel_sigma * thresholds_.pixel_sigma) *
                     level_scale(alignment.level);
  auto measurement =
      measure(pixel, whitening_of(alignment.covariance + floor * Eigen::Matrix2f::Identity()));
  if (measurement && !images.depth.empty()) {
    add_image_depth(*measurement, images.depth);
    measurement->depth_whitening *= static_cast<float>(images.depth_weight);
  }
  return measurement;
}

std::optional<Measurement> SensorModel::measure(const Eigen::Vector2f& pixel,
                                                const Eigen::Matrix2f& whitening) const {
  const auto bearing = rig_.camera.bearing(pixel.cast<double>());
  if (!bearing) return std::nullopt;
  return Measurement{pixel, bearing->cast<float>(),
                     whitening * lens_.pixel_jacobian(*bearing).cast<float>()};
}

Eigen::Matrix2f SensorModel::pixel_whitening(const Measurement& measurement) const {
  return measurement.whitening * lens_.pixel_axes(measurement.bearing.cast<double>()).cast<float>();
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
  const float cosine = measurement.bearing.z();
  if (!std::isnormal(centre) || centre < 0 || cosine <= 0) return;
  for (int v = -kReach; v <= kReach; v += kReach) {
    for (int u = -kReach; u <= kReach; u += kReach) {
      const float z = depth.at<float>(y + v, x + u);
      if (z > 0 && std::abs(z - centre) > kMaxDepthStep * centre) return;
    }
  }
  measurement.inverse_depth = cosine / centre;
  measurement.depth_whitening = static_cast<float>(1 / (thresholds_.inverse_depth_sigma * cosine));
}

void SensorModel::add_stereo_depth(Measurement& measurement, const Images& images,
                                   std::optional<double> expected) const {
  constexpr double kMaxEpipolarError = 1.5;  // pixels
  const Eigen::Vector3d bearing = measurement.bearing.cast<double>();
  const Pose& right_from_left = rig_.right_from_left;
  const OtherView right{images.right, right_lens_, right_from_left};
  const Patch patch(images.grey, measurement.pixel, 0);
  std::optional<PatchAlignment> found;
  if (!expected) {
    const double nearest = kMaxDisparity / right_from_left.translation().norm();
    found = search_epipolar(patch, lens_, bearing, std::min(0.0, error_.depth_error(measurement)),
                            nearest, right, thresholds_.patch);
  } else if (const HomogeneousPoint point{bearing, *expected};
             const auto pixel = right_lens_.visible_pixel((right_from_left * point).xyz)) {
    found = patch.find(images.right, pixel->cast<float>(), patch_warp(lens_, point, right),
                       thresholds_.patch);
  }
  const auto right_bearing = found ? rig_.right.bearing(found->pixel.cast<double>()) : std::nullopt;
  if (!right_bearing) return;
  const HomogeneousPoint point{bearing,
                               inverse_depth_of(right_from_left, {bearing, *right_bearing})};
  const Eigen::Vector3d direction = (right_from_left * point).xyz;
  if ((rig_.right.project(direction) - found->pixel.cast<double>()).norm() > kMaxEpipolarError) {
    return;
  }

  const Eigen::Vector2f pixels_per_inverse_depth =
      (right_lens_.pixel_jacobian(direction) * right_from_left.translation()).cast<float>();
  const Eigen::Vector2f along = pixels_per_inverse_depth.normalized();
  const double sigma = std::sqrt(thresholds_.pixel_sigma * thresholds_.pixel_sigma +
                                 along.dot(found->covariance * along));
  measurement.inverse_depth = static_cast<float>(point.w);
  measurement.depth_whitening = static_cast<float>(pixels_per_inverse_depth.norm() / sigma);
}

}  // namespace holdfast
