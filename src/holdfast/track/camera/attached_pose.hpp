#pragma once

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/estimate/solver/ids.hpp"

namespace holdfast {

/// A camera pose stored relative to a keyframe, so that it moves when the keyframe is corrected.
struct AttachedPose {
  KeyframeId reference = KeyframeId::none;
  Pose reference_from_camera = Pose::Identity();

  static AttachedPose to(KeyframeId id, const Similarity& placement,
                         const Pose& camera_from_world) {
    const Similarity relative = placement.inverse() * Similarity::from(camera_from_world.inverse());
    AttachedPose attached{id};
    attached.reference_from_camera.linear() = relative.rotation;
    attached.reference_from_camera.translation() = relative.translation;
    return attached;
  }

  /// The camera_from_world, given the reference keyframe's placement.
  [[nodiscard]] Pose resolve(const Similarity& placement) const {
    return (placement * Similarity::from(reference_from_camera)).inverse().camera_pose();
  }
};

}  // namespace holdfast
