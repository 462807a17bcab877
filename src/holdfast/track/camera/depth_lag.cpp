#include "holdfast/track/camera/depth_lag.hpp"

#include <algorithm>

#include "holdfast/track/camera/align_surfaces.hpp"
#include "holdfast/track/camera/shape_tracking.hpp"

namespace holdfast {

void DepthLag::observe(const Images& images, const PoseEstimate& estimate, const LocalMap& local,
                       const SensorModel& sensor) {
  constexpr int kMinInliers = 60;
  constexpr int kLongestPause = 100;  // frames
  if (variance_ == 0 || images.frame < next_frame_ || estimate.aid ||
      std::ssize(estimate.inliers) < kMinInliers)
    return;
  const auto surface = sensor.surface(images, estimate.velocity);
  if (!surface) return;
  next_frame_ = images.frame + std::min(2 + samples_++ / 4, kLongestPause);
  const auto nearest =
      nearest_with_surface(local, estimate.camera_from_world, surface->median_depth());
  if (nearest.empty()) return;
  const DepthSurface& other = *nearest.front()->surface;
  if (other.velocity().isZero(0)) return;  // a fragment's first keyframe, which had none yet
  const Pose own_from_other = estimate.camera_from_world * nearest.front()->placement.camera_pose();
  const auto aligned = align_surfaces(*surface, other, sensor, {own_from_other});
  if (!aligned) return;
  // The least-squares lag that explains the difference between the two poses.
  const Twist per_second = surface->velocity() - adjoint(own_from_other) * other.velocity();
  const Twist weighted = aligned->information * per_second;
  const double information = weighted.dot(per_second);
  if (information <= 0) return;
  update(sensor.depth_lag() + weighted.dot(aligned->error_of(own_from_other)) / information,
         1 / information);
}

// A Kalman update.
void DepthLag::update(double measured, double variance) {
  constexpr double kDistortion = 5;  // times the noise; it makes the poses differ at any speed
  constexpr double kJitter = 0.01;   // seconds; the two streams need not keep in step
  constexpr double kWander = 0.001;  // seconds a sample
  const double gain =
      variance_ / (variance_ + kDistortion * kDistortion * variance + kJitter * kJitter);
  seconds_ += gain * (measured - seconds_);
  variance_ = (1 - gain) * variance_ + kWander * kWander;
}

}  // namespace holdfast
