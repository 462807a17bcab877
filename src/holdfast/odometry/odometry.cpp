#include "holdfast/odometry/odometry.hpp"

namespace holdfast {

Odometry::Odometry(const SensorModel& sensor, const OdometryThresholds& thresholds)
    : sensor_(sensor),
      localizer_(sensor_, thresholds.localization),
      tracker_(sensor_, localizer_, thresholds.tracking),
      policy_(thresholds.spacing, thresholds.keyframes),
      odom_(thresholds.easing_s) {}

bool Odometry::align(const Images& images, const std::optional<PoseEstimate>& first_pose,
                     LazyKeypoints& keypoints) {
  const MotionState before = estimate();
  const bool recent = tracker_.is_recent(images.time);
  const bool skips_frames = std::abs(images.frame - tracker_.images().frame) > 1;
  if (!tracker_.track(images, first_pose, keypoints)) return false;
  if (skips_frames && !recent) odom_.interrupt();
  previous_ = before.camera_from_world;

  const auto leaving = recent ? std::optional(velocity_between(before, estimate())) : std::nullopt;
  if (std::exchange(at_keyframe_, false) && leaving) {
    keyframe_velocity_ = (*leaving + step_velocity_.value_or(*leaving)) / 2;
  }
  step_velocity_ = leaving;

  // A blurred frame misses good landmarks too, so only clear frames count against them.
  if (localizer_.is_strong(estimate())) {
    for (const Match& match : estimate().inliers) searches_.push_back({match.landmark, true});
    for (const LandmarkId missed : estimate().missed) searches_.push_back({missed, false});
  }
  return true;
}

void Odometry::restart(LocalMap local, const Images& images, const MotionState& state) {
  if (local.fragment != local_map().fragment) ++world_id_;
  at_keyframe_ = continues_ = local.keyframes.front().frame == images.frame;
  tracker_.restart(std::move(local), images, state);
  odom_.interrupt();
  previous_ = estimate().camera_from_world;
  step_velocity_ = keyframe_velocity_ = std::nullopt;
}

OdometryStep Odometry::advance() {
  const double depth = estimate().median_depth();
  pace_.add(estimate().time, only_turns() ? 0 : estimate().velocity.head<3>().norm(), depth);
  Matrix6d covariance = covariance_.step_to(estimate(), tracker_.model(), sensor_.rig().camera);
  // A single camera's travel is as unsure as its depths, and may pass for a turn. They are guesses
  // while it turns, and rest on two views and an unknown shutter at the start.
  if (only_turns() || (!sensor_.is_metric() && local_map().keyframes.size() <= 2)) {
    constexpr double kUsualReadout = 0.04;  // seconds, at the most
    const double share = only_turns() ? 0.25 : kUsualReadout * estimate().velocity.tail<3>().norm();
    const double travel =
        (centre_of(estimate().camera_from_world) - centre_of(previous_)).norm() * share;
    covariance.diagonal().head<3>().array() += travel * travel;
    covariance.diagonal().tail<3>().array() += std::pow(travel / depth, 2);
  }
  return odom_.advance(estimate(), covariance, depth);
}

void Odometry::take_up(MapSnapshot snapshot) {
  const double zoom = snapshot.new_from_old.scale;
  sensor_ = snapshot.sensor;
  tracker_.switch_map(std::move(snapshot.local), snapshot.new_from_old);
  covariance_.step_to(estimate(), tracker_.model(), sensor_.rig().camera);
  pace_.rescale(zoom);
  for (std::optional<Twist>* velocity : {&step_velocity_, &keyframe_velocity_}) {
    if (*velocity) (*velocity)->head<3>() *= zoom;
  }
  if (snapshot.corrected) {
    odom_.correct(estimate().camera_from_world, zoom);
    ++world_id_;
  } else {
    odom_.adjust(estimate().camera_from_world);
  }
}

NewKeyframe Odometry::make_keyframe(const Images& images, std::vector<Keypoint> keypoints) {
  at_keyframe_ = true;
  return {local_map().fragment,
          images.owned(),
          estimate(),
          std::move(keypoints),
          std::exchange(continues_, true),
          std::exchange(keyframe_velocity_, std::nullopt),
          only_turns()};
}

}  // namespace holdfast
