#pragma once

#include "holdfast/odometry/keyframe_policy.hpp"
#include "holdfast/odometry/odom_frame.hpp"
#include "holdfast/odometry/pace.hpp"
#include "holdfast/odometry/step_covariance.hpp"
#include "holdfast/odometry/tracker.hpp"

namespace holdfast {

struct OdometryThresholds {
  double easing_s = 0.2;  ///< over which an adjustment of the window reaches the odometry
  LocalizationThresholds localization;
  TrackingThresholds tracking;
  ViewSpacing spacing;
  KeyframeThresholds keyframes;
  InertialThresholds inertial;

  template <class F>
  void visit(F&& f) {
    f("easing_s", easing_s);
  }
};

/// What the map publishes for odometry. It shares nothing that can change.
struct MapSnapshot {
  LocalMap local;
  SensorModel sensor;
  Similarity new_from_old;  ///< how the world around the camera has moved since the last one
  bool corrected = false;   ///< by a loop, a fusion or a global adjustment
};

/// What odometry hands to the map: a tracked frame that should become a keyframe.
struct NewKeyframe {
  int fragment;
  Images images;
  PoseEstimate estimate;
  std::vector<Keypoint> keypoints;  ///< empty if tracking did not need them
  bool continues = false;           ///< tracking has not broken since the last keyframe
  /// That of the last keyframe, which is better known since the frame after it was seen.
  std::optional<Twist> previous_velocity;
  bool only_turns = false;                       ///< as in Odometry
  std::shared_ptr<const InertialLink> inertial;  ///< from the last keyframe; may be null
};

/// Where the IMU has carried the camera since it was last tracked.
struct Bridge {
  Pose camera_from_world;
  double sigma;  ///< of its position
};

/// Whether tracking found a landmark where the map said.
struct Search {
  LandmarkId landmark;
  bool found;
};

/// The first of the three parts: a pose, a velocity and a covariance for every frame. It works on
/// the last MapSnapshot alone, so its time and memory are bounded and it never waits.
class Odometry {
 public:
  Odometry(const SensorModel& sensor, const OdometryThresholds& thresholds);
  Odometry(const Odometry&) = delete;
  Odometry& operator=(const Odometry&) = delete;

  /// Call before each frame.
  void begin_frame(double time, std::span<const ImuSample> samples);
  /// A first pose, from optical flow.
  [[nodiscard]] std::optional<PoseEstimate> follow(const Images& images) const {
    return tracker_.follow(images);
  }
  /// Aligns the frame to the map. On success it is the tracked frame.
  bool align(const Images& images, const std::optional<PoseEstimate>& first_pose,
             LazyKeypoints& keypoints);
  /// Makes a frame whose state was found in another way the tracked frame.
  void restart(LocalMap local, const Images& images, const MotionState& state);
  /// The tracked frame's odometry. Call once for each.
  OdometryStep advance();
  /// Instead of that, for a frame without a pose: the IMU's odometry, if it can give any.
  std::optional<OdometryStep> coast();
  /// Empty unless the IMU is sure enough for the same fragment to go on from there.
  [[nodiscard]] std::optional<Bridge> bridge() const;
  /// Call before a restart in a map that has been laid at the bridge.
  void cross_bridge() { is_elsewhere_ = crosses_bridge_ = true; }
  [[nodiscard]] bool crosses_bridge() const { return crosses_bridge_; }
  /// Call before frames are tracked out of order.
  void leave_imu() { imu_.leave(); }
  /// What the IMU knows of the fragment, if that is much more than the map has been told.
  [[nodiscard]] std::optional<Levelling> levelling() const;

  void take_up(MapSnapshot snapshot);
  /// Goes on in another part of the same map.
  void extend_map(LocalMap local) { tracker_.extend_map(std::move(local)); }

  bool wants_keyframe(bool renews) {
    return policy_.wants_keyframe(local_map(), estimate(), renews);
  }
  /// For how many frames tracking can do without a new keyframe's landmarks.
  [[nodiscard]] int frames_to_spare(int most) const {
    return policy_.frames_to_spare(estimate(), previous_, most);
  }
  /// `images` are the tracked frame's.
  NewKeyframe make_keyframe(const Images& images, std::vector<Keypoint> keypoints);
  /// What tracking has learnt about landmarks since this was last called.
  std::vector<Search> take_searches() { return std::exchange(searches_, {}); }

  /// Whether most of the tracked frame's landmarks have only a guess of a depth, since a single
  /// camera has done nothing but turn since it first saw them.
  [[nodiscard]] bool only_turns() const { return tracker_.only_turns(); }
  [[nodiscard]] bool has_map() const { return tracker_.has_map(); }
  [[nodiscard]] const LocalMap& local_map() const { return tracker_.local_map(); }
  /// These three describe the tracked frame.
  [[nodiscard]] const PoseEstimate& estimate() const { return tracker_.estimate(); }
  [[nodiscard]] const Images& images() const { return tracker_.images(); }
  [[nodiscard]] AttachedPose attached_pose() const {
    return local_map().attach(estimate().camera_from_world);
  }
  /// Whether both the map and the steps are in metres.
  [[nodiscard]] bool is_metric() const {
    return sensor_.is_metric() || has_imu_scale_ || has_loaded_scale();
  }
  [[nodiscard]] const InertialEstimator& imu() const { return imu_; }
  std::vector<ImuFault> take_imu_faults() { return imu_.take_faults(); }
  [[nodiscard]] const Pace& pace() const { return pace_; }
  /// Changes whenever poses in the map stop being comparable with earlier ones.
  [[nodiscard]] int world_id() const { return world_id_; }
  [[nodiscard]] const SensorModel& sensor() const { return sensor_; }
  [[nodiscard]] const Localizer& localizer() const { return localizer_; }

 private:
  Matrix6d step_covariance(double depth);
  [[nodiscard]] bool has_loaded_scale() const;
  void tell_imu();
  void follow_imu_scale();

  SensorModel sensor_;
  Localizer localizer_;
  double max_bridge_sigma_;
  InertialEstimator imu_;
  Tracker tracker_;
  KeyframePolicy policy_;
  OdomFrame odom_;
  StepCovariance covariance_;
  Pace pace_;

  Pose previous_ = Pose::Identity();  // of the frame before the tracked one
  std::vector<Search> searches_;
  bool continues_ = false;
  bool at_keyframe_ = false;                // the tracked frame is the last keyframe
  std::optional<Twist> step_velocity_;      // the mean from the frame before to the tracked one
  std::optional<Twist> keyframe_velocity_;  // for NewKeyframe::previous_velocity
  int world_id_ = 0;

  std::optional<Pose> coasted_;                  // the last frame's, if the IMU alone gave it
  std::pair<int, double> last_keyframe_{-1, 0};  // its frame and its time
  bool has_restarted_ = false;                   // these three describe the tracked frame
  bool is_elsewhere_ = false;
  bool crosses_bridge_ = false;
  bool has_imu_scale_ = false;
};

}  // namespace holdfast
