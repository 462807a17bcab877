#pragma once

#include <vector>

#include "holdfast/geometry/pose.hpp"

namespace holdfast {

/// Poses, and what is known about pairs of them.
struct PoseGraph {
  struct Edge {
    int first;
    int second;
    Similarity first_from_second;
    double length;  ///< a shift of this much counts as one radian: the depth of the scene there
  };
  std::vector<Similarity> nodes;  ///< world_from_camera; node 0 is held still
  std::vector<Edge> edges;
};

/// Spreads the disagreement among the edges over the graph. Without `free_scale` the nodes keep
/// their scale, as they must when the sensor measures it.
void optimize_pose_graph(PoseGraph& graph, bool free_scale);

}  // namespace holdfast
