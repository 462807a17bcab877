#pragma once

#include "holdfast/track/camera/depth_lag.hpp"
#include "holdfast/track/camera/keyframe_policy.hpp"
#include "holdfast/track/camera/tracker.hpp"
#include "holdfast/track/imu/imu.hpp"
#include "holdfast/track/odometry/odom_frame.hpp"
#include "holdfast/track/odometry/pace.hpp"
#include "holdfast/track/odometry/step_covariance.hpp"

namespace holdfast {

struct OdometryThresholds {
  double easing_s = 0.2;  ///< time over which a window adjustment is blended into the odometry
  /// An adjustment that moves the camera by more than this, in radians plus shares of the scene's
  /// depth, makes the segmenters forget their earlier views.
  double max_world_shift = 0.02;
  double depth_lag_sigma_s = 0.015;  ///< how far depth is expected to be out of step with colour
  LocalizationThresholds localization;
  TrackingThresholds tracking;
  ViewSpacing spacing;
  KeyframeThresholds keyframes;
  InertialThresholds inertial;
};

/// What the map publishes for odometry. It shares no mutable state with the map.
struct MapSnapshot {
  LocalMap local;
  SensorModel sensor;
  Similarity new_from_old;  ///< how the world near the camera moved since the last snapshot
  bool corrected = false;   ///< moved by a loop, a fusion or a global adjustment
};

/// What odometry hands to the map: a tracked frame that should become a keyframe.
struct NewKeyframe {
  int fragment;
  Images images;
  PoseEstimate estimate;
  std::vector<Keypoint> keypoints;  ///< empty if tracking did not need them
  bool continues = false;           ///< tracking has not broken since the last keyframe
  /// A better estimate of the last keyframe's velocity, from the frames on both sides of it.
  std::optional<Twist> previous_velocity;
  double depth_lag = 0;                    ///< odometry's estimate, in seconds
  Matrix6d covariance = Matrix6d::Zero();  ///< of its pose, among the landmarks
  Values motion;                           ///< the smoother's variables of this frame, as state 0
  int linked_frame = -1;                   ///< the last keyframe's, at which `link` begins
  MotionLink link;
};

/// The pose to which other sensors have carried the body across a tracking loss.
struct Bridge {
  Pose camera_from_world;
  double sigma;  ///< standard deviation of the position
};

/// Whether tracking found a landmark at its predicted pixel.
struct Search {
  LandmarkId landmark;
  bool found;
};

/// Gives a pose, a velocity and a covariance for every frame. It works on the last MapSnapshot
/// alone, so its time and memory are bounded and it never waits for the map.
class Odometry {
 public:
  Odometry(const SensorModel& sensor, const OdometryThresholds& thresholds);
  Odometry(const Odometry&) = delete;
  Odometry& operator=(const Odometry&) = delete;

  /// Call before each frame.
  void begin_frame(double time, std::span<const ImuSample> samples);
  /// A first pose, from optical flow.
  [[nodiscard]] std::optional<PoseEstimate> follow(const Images& images) const {
    return tracker_.follow(images, prediction());
  }
  /// Aligns the frame to the map. On success it becomes "the tracked frame" of the calls below.
  bool align(const Images& images, const std::optional<PoseEstimate>& first_pose,
             LazyKeypoints& keypoints);
  /// Sets the tracked frame to one whose state is already known, as after relocalisation.
  void restart(LocalMap local, const Images& images, const MotionState& state);
  /// The tracked frame's odometry. Call once per tracked frame.
  OdometryStep advance();
  /// Call instead of advance() for a frame without a pose. Gives odometry if other sensors carry
  /// it.
  std::optional<OdometryStep> coast();
  /// The pose of the frame being tracked, if other sensors have carried it there.
  [[nodiscard]] std::optional<Pose> carried_pose() const;
  /// The same, if it is certain enough to continue the lost fragment from.
  [[nodiscard]] std::optional<Bridge> bridge() const;
  /// The straight-line distance in metres since an earlier time, if other sensors are sure of it.
  [[nodiscard]] std::optional<double> travel_since(double time) const;
  /// Call before restart() if the new keyframes were placed at the pose from bridge().
  void cross_bridge() { is_elsewhere_ = crosses_bridge_ = true; }
  [[nodiscard]] bool crosses_bridge() const { return crosses_bridge_; }
  /// Stops using the other sensors. Call before frames are tracked out of order.
  void leave_sensors() { smoother_.reset(); }
  /// The smoother's estimate of the fragment's gravity and scale, if clearly surer than the map's.
  [[nodiscard]] std::optional<Levelling> levelling() const;

  void take_up(MapSnapshot snapshot);
  /// Switches to another part of the same, unmoved map.
  void extend_map(LocalMap local) { tracker_.extend_map(std::move(local)); }

  bool wants_keyframe(const Images& images, bool renews) {
    return policy_.wants_keyframe(local_map(), estimate(), renews, !images.mask.empty());
  }
  /// For how many frames, up to `most`, tracking can do without a new keyframe's landmarks.
  [[nodiscard]] int frames_to_spare(int most) const {
    return policy_.frames_to_spare(local_map(), estimate(), previous_, most);
  }
  /// `images` are the tracked frame's.
  NewKeyframe make_keyframe(const Images& images, std::vector<Keypoint> keypoints);
  /// The landmarks that tracking has found or missed since the last call.
  std::vector<Search> take_searches() { return std::exchange(searches_, {}); }

  /// Whether most of the tracked frame's landmarks have only a guessed depth, because a single
  /// camera has hardly travelled since it first saw them.
  [[nodiscard]] bool only_turns() const { return estimate().rests_on_guesses(); }
  [[nodiscard]] bool has_map() const { return tracker_.has_map(); }
  [[nodiscard]] const LocalMap& local_map() const { return tracker_.local_map(); }
  /// These three describe the tracked frame.
  [[nodiscard]] const PoseEstimate& estimate() const { return tracker_.estimate(); }
  [[nodiscard]] const Images& images() const { return tracker_.images(); }
  [[nodiscard]] AttachedPose attached_pose() const {
    return local_map().attach(estimate().camera_from_world);
  }
  /// The last frame's pose as it was decided from all sensors, and its covariance in the map. Both
  /// need advance().
  [[nodiscard]] const Pose& camera_from_world() const { return decided_; }
  [[nodiscard]] Matrix6d map_covariance() const;
  /// Whether both the map and the steps are surely in metres.
  [[nodiscard]] bool is_metric() const {
    return sensor_.is_metric() || has_sure_scale_ || has_loaded_scale();
  }
  [[nodiscard]] const Smoother& smoother() const { return smoother_; }
  [[nodiscard]] const Imu& imu() const { return imu_; }
  std::vector<ImuFault> take_imu_faults() { return imu_.take_faults(); }
  [[nodiscard]] const Pace& pace() const { return pace_; }
  /// Changes whenever poses in the map stop being comparable with earlier ones.
  [[nodiscard]] int world_id() const { return world_id_; }
  [[nodiscard]] const SensorModel& sensor() const { return sensor_; }
  [[nodiscard]] const Localizer& localizer() const { return localizer_; }

 private:
  struct LastKeyframe {
    int frame;
    double time;
    std::vector<Prior> priors;
  };

  [[nodiscard]] std::optional<Prediction> prediction() const;
  [[nodiscard]] double speed_sigma() const;
  Matrix6d step_covariance(double depth);
  [[nodiscard]] bool has_loaded_scale() const;
  void tell_smoother();
  void follow_scale();

  SensorModel sensor_;
  Localizer localizer_;
  double max_bridge_sigma_;
  double max_world_shift_;
  DepthLag depth_lag_;
  Imu imu_;
  Smoother smoother_;
  Tracker tracker_;
  KeyframePolicy policy_;
  OdomFrame odom_;
  StepCovariance covariance_;
  Pace pace_;

  Pose previous_ = Pose::Identity();  // of the frame before the tracked one
  std::vector<Search> searches_;
  bool continues_ = false;
  bool at_keyframe_ = false;                // the tracked frame is the last keyframe
  std::optional<Twist> step_velocity_;      // mean velocity over the step to the tracked frame
  std::optional<Twist> keyframe_velocity_;  // for NewKeyframe::previous_velocity
  int world_id_ = 0;

  Pose decided_ = Pose::Identity();
  bool has_coasted_ = false;  // the last pose came from the other sensors alone
  std::deque<std::pair<double, Eigen::Vector3d>>
      steps_;  // predicted lately, in metres, by end time
  std::optional<LastKeyframe> last_keyframe_;
  bool has_restarted_ = false;  // these three describe the tracked frame
  bool is_elsewhere_ = false;
  bool crosses_bridge_ = false;
  bool has_sure_scale_ = false;
};

}  // namespace holdfast
