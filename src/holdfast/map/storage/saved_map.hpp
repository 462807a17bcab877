#pragma once

#include <holdfast/results.hpp>

#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// A map as plain values, between the Map and its file. Everything refers to everything else by its
/// position in these lists, and is in the frame and scale of its fragment.
struct SavedMap {
  struct Observation {
    int landmark;
    Measurement measurement;  ///< corrected for rolling shutter and depth error
  };
  struct Keyframe {
    int fragment = 0;
    int session = 0;
    double time = 0;
    Pose camera_from_world = Pose::Identity();
    int parent = -1;
    /// If not -1, this keyframe was removed and only hosts landmarks. It moves with keyframe
    /// `heir`.
    int heir = -1;
    std::vector<Observation> observations;
    std::vector<Description> descriptions;
  };
  struct Landmark {
    int host = 0;
    HomogeneousPoint in_host;
    float inverse_depth_sigma = 0;
    int searches = 0;
    int finds = 0;
    std::array<std::uint8_t, 3> rgb{};
    std::shared_ptr<const Patch> patch;
  };
  /// Points of the dense map, and a place from which the space up to them was seen to be free.
  struct Cloud {
    int fragment = 0;
    double voxel = 0;
    Eigen::Vector3d viewpoint = Eigen::Vector3d::Zero();
    std::vector<ColouredPoint> points;
    /// Clouds of one batch were fused or thinned together. Later ones have higher numbers, and the
    /// run's own the highest. It is not stored.
    int batch = std::numeric_limits<int>::max();

    void move(const Similarity& new_from_old);
  };

  std::vector<Rig> sessions;
  std::vector<SavedFrame> fragments;  ///< the main one first
  std::vector<Keyframe> keyframes;
  std::vector<Landmark> landmarks;
  std::vector<Cloud> clouds;  ///< oldest first

  /// Applies a similarity to everything in one fragment.
  void move_fragment(int fragment, const Similarity& new_from_old);
};

}  // namespace holdfast
