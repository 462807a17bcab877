#pragma once

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// What is estimated about the camera at one image. Frames, keyframes and the cameras of a bundle
/// all hold one.
struct MotionState {
  Pose camera_from_world = Pose::Identity();  ///< when the middle row was exposed
  /// How the world moves in the camera's frame, per second:
  /// camera_from_world(time + t) = exp_pose(t * velocity) * camera_from_world.
  Twist velocity = Twist::Zero();
  double time = 0;

  /// The state at another time, if the velocity stays as it is.
  [[nodiscard]] MotionState at(double other_time) const {
    return {moved(camera_from_world, velocity * (other_time - time)), velocity, other_time};
  }

  /// The same state after the world has been moved and scaled.
  [[nodiscard]] MotionState in(const Similarity& new_from_old) const {
    MotionState state = *this;
    state.camera_from_world =
        (Similarity::from(camera_from_world) * new_from_old.inverse()).camera_pose();
    state.velocity.head<3>() *= new_from_old.scale;
    return state;
  }
};

/// The constant velocity that leads from one state's pose to the other's.
inline Twist velocity_between(const MotionState& from, const MotionState& to) {
  return log_pose(to.camera_from_world * from.camera_from_world.inverse()) / (to.time - from.time);
}

}  // namespace holdfast
