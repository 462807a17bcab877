#pragma once

#include <span>
#include <vector>

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/map/map.hpp"

namespace holdfast {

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

  static LocalLandmark from(const Map& map, LandmarkId id);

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
    return {id, position, measurement, spread, standing};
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
  std::vector<LocalKeyframe> keyframes;  ///< the one that shares most with the view first
  std::vector<LocalLandmark> landmarks;  ///< in order of id
  std::vector<int> by_trust;             ///< their indices, the most trusted first
  std::optional<Gravity> gravity;
  std::optional<SavedFrame> saved;

  [[nodiscard]] bool empty() const { return keyframes.empty(); }
  [[nodiscard]] const LocalLandmark* find(LandmarkId id) const;
  [[nodiscard]] AttachedPose attach(const Pose& camera_from_world) const {
    return AttachedPose::to(keyframes.front().id, keyframes.front().placement, camera_from_world);
  }
};

/// The keyframes that see these landmarks, most shared first, followed by some of their neighbours.
std::vector<KeyframeId> keyframes_around(const Map& map, std::span<const LandmarkId> landmarks);

/// The same for a keyframe's landmarks, with that keyframe first.
std::vector<KeyframeId> keyframes_around(const Map& map, KeyframeId keyframe);

/// A keyframe followed by up to `count` others that share most with it.
std::vector<KeyframeId> with_neighbours(const Map& map, KeyframeId keyframe, int count);

LocalMap make_local_map(const Map& map, std::span<const KeyframeId> keyframes);

inline LocalMap local_map_at(const Map& map, KeyframeId keyframe) {
  return make_local_map(map, keyframes_around(map, keyframe));
}

}  // namespace holdfast
