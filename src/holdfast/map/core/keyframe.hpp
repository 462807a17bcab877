#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "holdfast/base/features/depth_surface.hpp"
#include "holdfast/base/features/images.hpp"
#include "holdfast/base/features/orb.hpp"
#include "holdfast/base/geometry/measurement.hpp"
#include "holdfast/base/geometry/motion_state.hpp"
#include "holdfast/estimate/smoother/motion_link.hpp"
#include "holdfast/estimate/solver/ids.hpp"
#include "holdfast/track/camera/attached_pose.hpp"

namespace holdfast {

struct Observation {
  LandmarkId landmark;  ///< none once it has been removed
  Measurement measurement;
};

/// A descriptor of the landmark in one of the keyframe's observations.
struct Description {
  Descriptor descriptor;
  float angle;
  int observation;  ///< -1 once that is gone
};

/// A measured pose of one keyframe relative to another, with the travel and turn between them, from
/// which its drift is estimated.
struct PoseLink {
  KeyframeId other = KeyframeId::none;
  Similarity other_from_own;
  double travel = 0;  ///< as a share of the scene's depth
  double turn = 0;    ///< radians
  /// The standard deviation of the translation, if only other sensors measured it while tracking
  /// was lost; otherwise 0.
  double slack = 0;

  /// For such a link, the standard deviations of the rotation and of the logarithm of the scale.
  static constexpr double kBlindTurn = 0.02;
  static constexpr double kBlindScale = 0.2;
};

/// What is known about a keyframe's pose relative to another, besides their landmarks.
struct PoseFactor {
  KeyframeId other;
  PosePrior own_from_other;
  bool is_metric = true;  ///< false if it is in the map's unit, and says nothing of scale
};

inline PosePrior rescaled(const PosePrior& prior, double zoom) {
  const Twist old_steps = twist_of(1 / zoom, 1);
  return {rescaled(prior.mean, zoom),
          old_steps.asDiagonal() * prior.information * old_steps.asDiagonal()};
}

struct Keyframe : MotionState {
  KeyframeId id = KeyframeId::none;
  int fragment = 0;
  int frame = 0;     ///< -1 if it was loaded
  double scale = 1;  ///< the product of all corrections to the scale around it
  /// The keyframe before it, as odometry measured it. These links are the pose graph's spanning
  /// tree. No correction changes them, so a wrong one can be undone.
  PoseLink parent;
  std::vector<Observation> observations;
  std::vector<Description> descriptions;
  std::vector<PoseFactor> factors;
  std::optional<Images> images;                 ///< recent keyframes only
  std::shared_ptr<const DepthSurface> surface;  ///< recent keyframes only
  Values motion;  ///< its velocity, biases and the like, as state 0; empty without such sensors
  MotionLink link;
  /// Of its pose in the fragment, when it was made: in its own axes and the unit of its placement.
  Matrix6d covariance = Matrix6d::Zero();
  /// Set only for a loaded keyframe, whose measurements have had the sensor's errors taken out.
  std::optional<int> session;

  /// Whether measured depths fix the scale around it.
  [[nodiscard]] bool has_depth() const {
    return std::ranges::any_of(factors, &PoseFactor::is_metric) ||
           std::ranges::any_of(observations,
                               [](const Observation& one) { return one.measurement.has_depth(); });
  }

  /// Takes what is attached to this keyframe to the world, through every correction.
  [[nodiscard]] Similarity placement() const {
    return {camera_from_world.linear().transpose(), centre_of(camera_from_world), scale};
  }
  /// `covariance`, over a small motion of the world: all poses that rest on this one share it.
  [[nodiscard]] Matrix6d world_covariance() const {
    const Matrix6d to_world =
        adjoint(camera_from_world.inverse()) * twist_of(scale, 1).asDiagonal();
    return to_world * covariance * to_world.transpose();
  }
  void place(const Similarity& new_placement) {
    move_world(new_placement * placement().inverse(), motion);
    camera_from_world = new_placement.inverse().camera_pose();
    velocity.head<3>() *= new_placement.scale / scale;
    scale = new_placement.scale;
  }
};

}  // namespace holdfast
