#include "holdfast/track/odometry/odometry.hpp"

namespace holdfast {

Odometry::Odometry(const SensorModel& sensor, const OdometryThresholds& thresholds)
    : sensor_(sensor),
      localizer_(sensor_, thresholds.localization),
      max_bridge_sigma_(thresholds.inertial.max_bridge_sigma),
      max_world_shift_(thresholds.max_world_shift),
      depth_lag_(thresholds.depth_lag_sigma_s),
      imu_(sensor.rig().imu, sensor.is_metric(), thresholds.inertial),
      tracker_(sensor_, localizer_, thresholds.tracking, &imu_),
      policy_(thresholds.spacing, thresholds.keyframes),
      odom_(thresholds.easing_s) {}

void Odometry::begin_frame(double time, std::span<const ImuSample> samples) {
  for (const ImuSample& sample : samples) imu_.add(sample);
  imu_.advance(time);
}

bool Odometry::align(const Images& images, const std::optional<PoseEstimate>& first_pose,
                     LazyKeypoints& keypoints) {
  const MotionState before = estimate();
  const bool recent = tracker_.is_recent(images.time);
  const bool skips_frames = std::abs(images.frame - tracker_.images().frame) > 1;
  if (!tracker_.track(images, first_pose, keypoints)) return false;
  if (skips_frames && !recent) odom_.interrupt();
  previous_ = before.camera_from_world;
  if (recent) depth_lag_.observe(images, estimate(), local_map(), sensor_);
  sensor_.set_depth_lag(depth_lag_.seconds());

  const auto leaving = recent ? std::optional(velocity_between(before, estimate())) : std::nullopt;
  if (std::exchange(at_keyframe_, false) && leaving) {
    keyframe_velocity_ = (*leaving + step_velocity_.value_or(*leaving)) / 2;
  }
  step_velocity_ = leaving;

  // A blurred frame misses good landmarks too, so only well-tracked frames are counted.
  if (localizer_.is_strong(estimate())) {
    for (const Match& match : estimate().inliers) searches_.push_back({match.landmark, true});
    for (const LandmarkId missed : estimate().missed) searches_.push_back({missed, false});
  }
  return true;
}

void Odometry::restart(LocalMap local, const Images& images, const MotionState& state) {
  has_restarted_ = true;
  is_elsewhere_ = is_elsewhere_ || local.fragment != local_map().fragment;
  if (local.fragment != local_map().fragment || crosses_bridge_) ++world_id_;
  at_keyframe_ = continues_ = local.keyframes.front().frame == images.frame;
  tracker_.restart(std::move(local), images, state);
  odom_.interrupt();
  previous_ = estimate().camera_from_world;
  step_velocity_ = keyframe_velocity_ = std::nullopt;
}

Matrix6d Odometry::step_covariance(double depth) {
  Matrix6d covariance = covariance_.step_to(estimate(), tracker_.model(), sensor_.rig().camera);
  // A single camera's translation is as uncertain as its landmarks' depths, and can be mistaken for
  // rotation. Those depths are guesses while it only turns. At the start, they rest on just two
  // views and an unknown rolling shutter.
  if (only_turns() || (!sensor_.is_metric() && local_map().keyframes.size() <= 2)) {
    constexpr double kUsualReadout = 0.04;  // seconds, at the most
    const double share = only_turns() ? 0.25 : kUsualReadout * estimate().velocity.tail<3>().norm();
    const double travel =
        (centre_of(estimate().camera_from_world) - centre_of(previous_)).norm() * share;
    covariance.diagonal().head<3>().array() += travel * travel;
    covariance.diagonal().tail<3>().array() += std::pow(travel / depth, 2);
  }
  return covariance;
}

OdometryStep Odometry::advance() {
  const double depth = estimate().median_depth();
  pace_.add(estimate().time, only_turns() ? 0 : estimate().velocity.head<3>().norm(), depth);
  Matrix6d covariance = step_covariance(depth);
  const bool follows_break = coasted_ || has_restarted_;
  if (follows_break && imu_.filter() != nullptr && !(has_restarted_ && !imu_.is_proven())) {
    odom_.carry_over(imu_.motion().camera_from_world, estimate().camera_from_world);
    covariance = imu_.filter()->step_covariance();
  } else if (coasted_) {
    odom_.interrupt();
  }
  tell_imu();
  MotionState state = estimate();
  if (imu_.is_proven()) state.velocity = imu_.motion().velocity;
  OdometryStep step = odom_.advance(state, covariance, depth);
  follow_imu_scale();
  coasted_.reset();
  has_restarted_ = is_elsewhere_ = crosses_bridge_ = false;
  return step;
}

void Odometry::tell_imu() {
  constexpr double kLeastScaleSigma = 0.05;
  constexpr double kMostScaleSigma = 0.4;  // that of a scale guessed from the scene's depth
  if (!imu_.has_samples()) return;
  const VisualPose seen = estimate().as_visual_pose(sensor_.error());
  if (!is_elsewhere_) return imu_.observe(seen);
  std::optional<double> scale_sigma;
  if (local_map().gravity) scale_sigma = kLeastScaleSigma;
  if (crosses_bridge_)
    scale_sigma = std::clamp(imu_.speed_sigma(), kLeastScaleSigma, kMostScaleSigma);
  imu_.observe_elsewhere(seen, scale_sigma);
}

// Odometry keeps the scale that it started with, which is a loaded map's only if the run started in
// that map.
bool Odometry::has_loaded_scale() const {
  constexpr double kTolerance = 0.02;
  const std::optional<SavedFrame>& saved = local_map().saved;
  return saved && saved->is_metric && std::abs(odom_.scale() * saved->zoom - 1) < kTolerance;
}

// The map is rescaled to metres only now and then, but odometry follows the IMU's scale estimate at
// every frame.
void Odometry::follow_imu_scale() {
  if (sensor_.is_metric()) return;
  has_imu_scale_ = local_map().gravity && (has_imu_scale_ || imu_.is_proven());
  if (has_imu_scale_ && imu_.is_proven()) odom_.set_scale(imu_.filter()->model().scale);
}

std::optional<OdometryStep> Odometry::coast() {
  imu_.coast();
  if (imu_.filter() == nullptr) return std::nullopt;
  const MotionState state = imu_.motion();
  coasted_ = state.camera_from_world;
  return odom_.advance(state, imu_.filter()->step_covariance(), estimate().median_depth());
}

std::optional<Bridge> Odometry::bridge() const {
  if (!imu_.is_proven()) return std::nullopt;
  const double sigma = imu_.filter()->sigmas().head<3>().maxCoeff();
  if (sigma >= max_bridge_sigma_ * estimate().median_depth()) return std::nullopt;
  return Bridge{imu_.motion().camera_from_world, sigma};
}

std::optional<Levelling> Odometry::levelling() const {
  if (!imu_.is_proven() || has_restarted_) return std::nullopt;
  const Levelling now = imu_.levelling();
  const std::optional<Gravity>& known = local_map().gravity;
  if (!known || 2 * now.gravity.scale_sigma < known->scale_sigma) return now;
  if (2 * now.gravity.tilt_sigma >= known->tilt_sigma) return std::nullopt;
  return Levelling{{now.gravity.up, now.gravity.tilt_sigma, known->scale_sigma}};
}

void Odometry::take_up(MapSnapshot snapshot) {
  const double zoom = snapshot.new_from_old.scale;
  const Pose before = estimate().camera_from_world;
  sensor_ = snapshot.sensor;
  sensor_.set_depth_lag(depth_lag_.seconds());
  tracker_.switch_map(std::move(snapshot.local), snapshot.new_from_old);
  covariance_.step_to(estimate(), tracker_.model(), sensor_.rig().camera);
  pace_.rescale(zoom);
  for (std::optional<Twist>* velocity : {&step_velocity_, &keyframe_velocity_}) {
    if (*velocity) (*velocity)->head<3>() *= zoom;
  }
  const Similarity new_from_old = Similarity::from(estimate().camera_from_world.inverse()) *
                                  Similarity{.scale = zoom} * Similarity::from(before);
  imu_.move_world(new_from_old);
  if (coasted_) coasted_ = MotionState{*coasted_}.in(new_from_old).camera_from_world;

  // After a stretch without vision, the IMU can move the window far. Treat that as a correction,
  // since it is too large to blend in.
  constexpr double kSmallShift = 0.004;  // of the scene's depth
  const bool has_moved_far =
      imu_.is_proven() && (centre_of(estimate().camera_from_world) - centre_of(before)).norm() >
                              kSmallShift * estimate().median_depth();
  const Pose last = coasted_.value_or(estimate().camera_from_world);
  if (snapshot.corrected || has_moved_far) {
    odom_.correct(last, zoom);
    ++world_id_;
  } else {
    odom_.adjust(last);
    // Against views from before a large adjustment, the whole scene would seem to have moved.
    const Twist move = log_pose(estimate().camera_from_world * before.inverse());
    if (move.head<3>().norm() / estimate().median_depth() + move.tail<3>().norm() >
        max_world_shift_)
      ++world_id_;
  }
  follow_imu_scale();
}

NewKeyframe Odometry::make_keyframe(const Images& images, std::vector<Keypoint> keypoints) {
  at_keyframe_ = true;
  const auto [frame, time] = std::exchange(last_keyframe_, {images.frame, images.time});
  const auto link = frame < 0 ? std::nullopt : imu_.link_from(frame, time);
  return {local_map().fragment,
          images.owned(),
          estimate(),
          std::move(keypoints),
          std::exchange(continues_, true),
          std::exchange(keyframe_velocity_, std::nullopt),
          only_turns(),
          link ? std::make_shared<const InertialLink>(*link) : nullptr,
          depth_lag_.seconds()};
}

}  // namespace holdfast
