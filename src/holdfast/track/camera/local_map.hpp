#pragma once

#include <vector>
#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/estimate/solver/match.hpp"
#include "holdfast/track/camera/attached_pose.hpp"

namespace holdfast {

/// The units and up direction that a loaded fragment had in its file.
struct SavedFrame {
  bool is_metric = false;
  std::optional<Eigen::Vector3d> up;
  /// What its lengths have since been multiplied by, to suit a sensor that measures metres.
  double zoom = 1;
};

/// What it takes to find a landmark in an image. All of it is in the world's frame.
struct LocalLandmark {
  LandmarkId id;
  float trust;
  HomogeneousPoint position;
  HomogeneousPoint spread;                 ///< as in Match
  Eigen::Vector3d patch_bearing;           ///< from the patch's camera to the landmark
  Eigen::Matrix<double, 3, 2> patch_axes;  ///< how that changes for one pixel across and down
  std::shared_ptr<const Patch> patch;
  int standing;   ///< as in Match
  bool is_guess;  ///< as Landmark::is_guess()
  bool is_loaded;

  /// The predicted pixel. Empty if it is out of view, or the angle or distance differs too much
  /// from the patch's.
  [[nodiscard]] std::optional<Eigen::Vector2f> expected_pixel(const SensorModel& sensor,
                                                              const MotionState& state) const;

  /// How offsets in the patch appear to that camera.
  [[nodiscard]] Eigen::Matrix2f warp(const Lens& lens, const Pose& camera_from_world) const;

  /// Aligns the patch with the image, from the pixel where it is expected.
  [[nodiscard]] std::optional<Match> find(const SensorModel& sensor, const Images& images,
                                          const Pose& camera_from_world,
                                          const Eigen::Vector2f& expected) const;

  [[nodiscard]] Match seen_as(const Measurement& measurement) const {
    return {id, position, measurement, spread, standing, is_guess};
  }
};

struct LocalKeyframe {
  KeyframeId id;
  int frame;
  Similarity placement;
  std::shared_ptr<const DepthSurface> surface;  ///< may be null
  /// Descriptors and their landmarks, index by index. Only the nearest keyframes have them.
  std::vector<Query> descriptors;
  std::vector<LandmarkId> described;
};

/// A copy of the map around one view. Odometry works on it while mapping changes the map.
struct LocalMap {
  int fragment = -1;
  std::vector<LocalKeyframe> keyframes;    ///< the one that shares most with the view first
  std::vector<LocalLandmark> landmarks;    ///< in order of id
  std::vector<int> by_trust;               ///< their indices, the most trusted first
  Matrix6d covariance = Matrix6d::Zero();  ///< as the first keyframe's world_covariance()
  std::optional<Gravity> gravity;
  std::optional<SavedFrame> saved;

  [[nodiscard]] bool empty() const { return keyframes.empty(); }
  [[nodiscard]] const LocalLandmark* find(LandmarkId id) const;
  [[nodiscard]] AttachedPose attach(const Pose& camera_from_world) const {
    return AttachedPose::to(keyframes.front().id, keyframes.front().placement, camera_from_world);
  }
};

}  // namespace holdfast
