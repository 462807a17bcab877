#pragma once

#include <optional>
#include <vector>

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// Poses, and what is known about pairs of them.
struct PoseGraph {
  /// The standard deviations of an edge.
  struct Noise {
    double rotation = 1;  ///< radians, about any axis
    double turn = 1;      ///< radians, about the axis of the edge's own rotation
    double shift = 1;     ///< in the first node's lengths
    double log_scale = 1;
  };
  struct Edge {
    int first;
    int second;
    Similarity first_from_second;
    Noise noise;
    bool robust = false;  ///< its weight fades if the other edges contradict it
  };
  std::vector<Similarity> nodes;  ///< world_from_camera
  int held = 1;                   ///< how many of the first nodes stay where they are
  std::vector<Edge> edges;
  /// If gravity has levelled the nodes, they keep their tilt, and also their scale unless
  /// `scale_is_sure` is false. That leaves four degrees of freedom.
  std::optional<Eigen::Vector3d> up;
  bool scale_is_sure = true;
};

/// Spreads the disagreement among the edges over the graph, and returns the remaining sum of
/// squared errors, in standard deviations. Without `free_scale` the nodes keep their scale, as they
/// must when the sensor measures it.
double optimize_pose_graph(PoseGraph& graph, bool free_scale);

}  // namespace holdfast
