#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "holdfast/features/images.hpp"
#include "holdfast/features/orb.hpp"
#include "holdfast/geometry/measurement.hpp"
#include "holdfast/geometry/pose.hpp"

namespace holdfast {

// Ids rise with age and are never reused.
enum class KeyframeId : std::int32_t { none = -1 };
enum class LandmarkId : std::int32_t { none = -1 };

template <class Id>
constexpr int number(Id id) {
  return static_cast<int>(id);
}

struct Observation {
  LandmarkId landmark;  ///< none once it has been removed
  Measurement measurement;
};

/// A descriptor of the landmark in one of the keyframe's observations.
struct Description {
  Descriptor descriptor;
  float angle;
  int observation;
};

struct Keyframe {
  KeyframeId id = KeyframeId::none;
  int fragment = 0;
  int frame = 0;
  Pose camera_from_world = Pose::Identity();
  double scale = 1;                ///< the product of all corrections to the scale around it
  Twist velocity = Twist::Zero();  ///< per second, for the rolling shutter
  std::vector<Observation> observations;
  std::vector<Description> descriptions;
  std::optional<Images> images;  ///< recent keyframes only

  /// Takes what is attached to this keyframe to the world, through every correction.
  [[nodiscard]] Similarity placement() const {
    return {camera_from_world.linear().transpose(), centre_of(camera_from_world), scale};
  }
  void place(const Similarity& new_placement) {
    camera_from_world = new_placement.inverse().camera_pose();
    velocity.head<3>() *= new_placement.scale / scale;
    scale = new_placement.scale;
  }
};

/// A camera pose stored relative to a keyframe, so that it moves when the keyframe is corrected.
struct AttachedPose {
  KeyframeId reference = KeyframeId::none;
  Similarity reference_from_camera;
};

}  // namespace holdfast
