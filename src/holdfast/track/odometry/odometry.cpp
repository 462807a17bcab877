#include "holdfast/track/odometry/odometry.hpp"

namespace holdfast {

Odometry::Odometry(const SensorModel& sensor, const OdometryThresholds& thresholds)
    : sensor_(sensor),
      localizer_(sensor_, thresholds.localization),
      max_bridge_sigma_(thresholds.inertial.max_bridge_sigma),
      max_world_shift_(thresholds.max_world_shift),
      depth_lag_(thresholds.depth_lag_sigma_s),
      imu_(sensor.rig().imu, sensor.is_metric(), thresholds.inertial),
      smoother_({&imu_}, sensor.is_metric(), thresholds.inertial),
      tracker_(sensor_, localizer_, thresholds.tracking),
      policy_(thresholds.spacing, thresholds.keyframes),
      odom_(thresholds.easing_s) {}

void Odometry::begin_frame(double time, std::span<const ImuSample> samples) {
  for (const ImuSample& sample : samples) imu_.add(sample);
  imu_.begin_frame(time);
  if (!smoother_.is_running()) steps_.clear();
  const auto before = carried_pose();
  smoother_.predict(time);
  if (!before || !smoother_.is_running()) return;
  constexpr double kKeptSteps = 4;  // seconds
  const Values& values = smoother_.values();
  steps_.emplace_back(time, scale_of(values) * (centre_of(*carried_pose()) - centre_of(*before)));
  while (steps_.front().first < time - kKeptSteps) steps_.pop_front();
}

std::optional<Prediction> Odometry::prediction() const {
  return smoother_.is_running() ? std::optional(smoother_.estimate()) : std::nullopt;
}

std::optional<Pose> Odometry::carried_pose() const {
  return smoother_.is_running() ? std::optional(smoother_.values().at(pose_key(0)).pose)
                                : std::nullopt;
}

bool Odometry::align(const Images& images, const std::optional<PoseEstimate>& first_pose,
                     LazyKeypoints& keypoints) {
  const MotionState before = estimate();
  const bool recent = tracker_.is_recent(images.time);
  const bool skips_frames = std::abs(images.frame - tracker_.images().frame) > 1;
  if (!tracker_.track(images, first_pose, keypoints, prediction())) return false;
  if (skips_frames && !recent) odom_.interrupt();
  previous_ = before.camera_from_world;
  decided_ = estimate().camera_from_world;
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
  // rotation. Some of those are guesses. At the start, the others rest on just two views and an
  // unknown rolling shutter.
  constexpr double kUsualReadout = 0.04;  // seconds, at the most
  constexpr double kGuessedError = 0.25;
  const std::vector<Match>& inliers = estimate().inliers;
  const double guessed =
      std::ranges::count(inliers, true, &Match::is_guess) / (inliers.size() + 1.0);
  double share = kGuessedError * std::pow(guessed, 3);
  if (!sensor_.is_metric() && local_map().keyframes.size() <= 2)
    share += kUsualReadout * estimate().velocity.tail<3>().norm();
  const double travel =
      (centre_of(estimate().camera_from_world) - centre_of(previous_)).norm() * share;
  covariance.diagonal().head<3>().array() += travel * travel;
  covariance.diagonal().tail<3>().array() += std::pow(travel / depth, 2);
  return covariance;
}

OdometryStep Odometry::advance() {
  const double depth = estimate().median_depth();
  pace_.add(estimate().time, only_turns() ? 0 : estimate().velocity.head<3>().norm(), depth);
  Matrix6d covariance = step_covariance(depth);
  if (smoother_.is_running() && (has_restarted_ ? smoother_.is_proven() : has_coasted_)) {
    odom_.carry_over(*carried_pose(), estimate().camera_from_world);
    covariance = smoother_.step_covariance();
  } else if (has_coasted_) {
    odom_.interrupt();
  }
  tell_smoother();
  const MotionState state =
      smoother_.is_proven() ? smoother_.estimate().state : MotionState(estimate());
  decided_ = state.camera_from_world;
  OdometryStep step = odom_.advance(state, covariance, depth);
  follow_scale();
  has_coasted_ = has_restarted_ = is_elsewhere_ = crosses_bridge_ = false;
  return step;
}

void Odometry::tell_smoother() {
  constexpr double kMostScaleSigma = 0.4;  // that of a scale guessed from the scene's depth
  if (!imu_.has_samples()) return;
  const VisualPose seen = estimate().as_visual_pose(sensor_.error());
  if (!is_elsewhere_) return smoother_.observe(seen);
  std::optional<double> scale_sigma;
  if (const auto& known = local_map().gravity)
    scale_sigma = std::max(known->scale_sigma, Gravity::kMetricSigma);
  if (crosses_bridge_)
    scale_sigma = std::clamp(speed_sigma(), Gravity::kMetricSigma, kMostScaleSigma);
  smoother_.observe_elsewhere(seen, scale_sigma);
}

// Relative to the speed.
double Odometry::speed_sigma() const {
  const Key velocity = imu_.keys().velocity(0);
  return smoother_.sigma(velocity) / smoother_.values().at(velocity).numbers.norm();
}

std::optional<double> Odometry::travel_since(double time) const {
  constexpr double kSure = 0.3;
  if (!smoother_.is_proven() || steps_.empty() || steps_.front().first > time ||
      !(speed_sigma() < kSure))
    return std::nullopt;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const auto& [end, step] : steps_) {
    if (end > time) sum += step;
  }
  return sum.norm();
}

Matrix6d Odometry::map_covariance() const {
  const Matrix6d to_camera = adjoint(decided_);
  return covariance_.of_pose() + to_camera * local_map().covariance * to_camera.transpose();
}

// Odometry keeps the scale that it started with, which is a loaded map's only if the run started in
// that map.
bool Odometry::has_loaded_scale() const {
  constexpr double kTolerance = 0.02;
  const std::optional<SavedFrame>& saved = local_map().saved;
  return saved && saved->is_metric && std::abs(odom_.scale() * saved->zoom - 1) < kTolerance;
}

// The map is rescaled to metres only now and then, but odometry follows the smoother's scale at
// every frame. Without the smoother, the scale stays as sure as it last was.
void Odometry::follow_scale() {
  if (sensor_.is_metric()) return;
  const bool is_map_metric = local_map().gravity && local_map().gravity->is_metric();
  has_sure_scale_ = has_sure_scale_ && is_map_metric;
  const auto found = smoother_.levelling();
  if (!found || (is_map_metric && !smoother_.is_proven())) return;
  odom_.set_scale(found->zoom);
  has_sure_scale_ = is_map_metric && found->gravity.is_metric();
}

std::optional<OdometryStep> Odometry::coast() {
  smoother_.coast();
  if (!smoother_.is_running()) return std::nullopt;
  const MotionState state = smoother_.estimate().state;
  decided_ = state.camera_from_world;
  has_coasted_ = true;
  return odom_.advance(state, smoother_.step_covariance(), estimate().median_depth());
}

std::optional<Bridge> Odometry::bridge() const {
  if (!smoother_.is_proven()) return std::nullopt;
  const double sigma = smoother_.sigma(pose_key(0));
  if (sigma >= max_bridge_sigma_ * estimate().median_depth()) return std::nullopt;
  return Bridge{*carried_pose(), sigma};
}

std::optional<Levelling> Odometry::levelling() const {
  const auto found = smoother_.levelling();
  const std::optional<Gravity>& known = local_map().gravity;
  if (!found || (known && known->is_metric() && !smoother_.is_proven())) return std::nullopt;
  // The scale of a map that was saved in metres is not this run's to change.
  return (known && known->scale_sigma == 0
              ? Levelling{{found->gravity.up, found->gravity.tilt_sigma, known->scale_sigma}}
              : *found)
      .beyond(known);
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
  smoother_.move_world(new_from_old);
  for (auto& [time, step] : steps_) step = new_from_old.rotation * step;
  decided_ = MotionState{decided_}.in(new_from_old).camera_from_world;

  // After a stretch without vision, other sensors can move the window far. Treat that as a
  // correction, since it is too large to blend in.
  constexpr double kSmallShift = 0.004;  // of the scene's depth
  const bool has_moved_far = smoother_.is_proven() &&
                             (centre_of(estimate().camera_from_world) - centre_of(before)).norm() >
                                 kSmallShift * estimate().median_depth();
  if (snapshot.corrected || has_moved_far) {
    odom_.correct(decided_, zoom);
    ++world_id_;
  } else {
    odom_.adjust(decided_);
    // Against views from before a large adjustment, the whole scene would seem to have moved.
    const Twist move = log_pose(estimate().camera_from_world * before.inverse());
    if (move.head<3>().norm() / estimate().median_depth() + move.tail<3>().norm() >
        max_world_shift_)
      ++world_id_;
  }
  follow_scale();
}

NewKeyframe Odometry::make_keyframe(const Images& images, std::vector<Keypoint> keypoints) {
  at_keyframe_ = true;
  NewKeyframe keyframe{local_map().fragment,
                       images.owned(),
                       estimate(),
                       std::move(keypoints),
                       std::exchange(continues_, true),
                       std::exchange(keyframe_velocity_, std::nullopt),
                       depth_lag_.seconds(),
                       covariance_.of_pose()};
  std::optional<LastKeyframe> last = std::exchange(last_keyframe_, std::nullopt);
  if (!smoother_.is_proven()) return keyframe;
  last_keyframe_ = {images.frame, images.time, smoother_.priors()};
  keyframe.motion = state_as(smoother_.values(), 0, 0);
  keyframe.motion.erase(pose_key(0));
  if (!last) return keyframe;
  keyframe.linked_frame = last->frame;
  keyframe.link = {KeyframeId::none, smoother_.intervals(last->time, images.time),
                   std::move(last->priors)};
  return keyframe;
}

}  // namespace holdfast
