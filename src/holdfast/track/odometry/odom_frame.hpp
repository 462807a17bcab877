#pragma once

#include <optional>

#include "holdfast/base/geometry/motion_state.hpp"

namespace holdfast {

/// One frame's odometry. Twists are in the camera's frame, translation first.
struct OdometryStep {
  Pose odom_from_camera = Pose::Identity();
  Twist velocity = Twist::Zero();          ///< the camera's own, per second
  Matrix6d covariance = Matrix6d::Zero();  ///< of the step from the pose before
  bool guessed = false;                    ///< the step spans a tracking loss and was not measured
};

/// Turns poses in the map, which jump when the map is corrected, into continuous odometry poses.
///
/// It keeps the transform odom_from_map, which absorbs the whole jump of a loop, a fusion, a global
/// adjustment or a tracking loss. Absorbing the sliding window's small adjustments too would add up
/// to drift, even in a mapped place, so those are blended into the next frames' poses instead.
class OdomFrame {
 public:
  explicit OdomFrame(double easing_s) : easing_s_(easing_s) {}

  /// Call when the sliding window's adjustment has moved the last frame to this pose.
  void adjust(const Pose& camera_from_map);
  /// Call when a map correction has moved the last frame to this pose, and multiplied the lengths
  /// around it by `zoom`.
  void correct(const Pose& camera_from_map, double zoom);
  /// Call when the motion up to the next pose is unknown. That pose will then equal the last one.
  void interrupt() { interrupted_ = true; }
  /// Call when an IMU has measured the motion across a tracking loss. The next pose in the map,
  /// `found`, is given the odometry pose of the IMU's prediction, `expected`.
  void carry_over(const Pose& expected, const Pose& found);
  /// Sets the odometry units per map unit, leaving the last pose where it is.
  void set_scale(double scale);
  [[nodiscard]] double scale() const { return odom_from_map_.scale; }

  /// The next frame's odometry. `covariance` and the scene's `depth` are in map units.
  OdometryStep advance(const MotionState& state, const Matrix6d& covariance, double depth);

 private:
  [[nodiscard]] Pose in_odom(const Pose& camera_from_map) const;
  void pin_to_last(const Pose& camera_from_map);

  double easing_s_;
  Similarity odom_from_map_;
  Twist lag_ = Twist::Zero();  // the adjustment not yet blended in, in the camera's frame
  std::optional<Pose> last_;
  double last_time_ = 0;
  bool interrupted_ = false;
};

}  // namespace holdfast
