#pragma once

#include <span>

#include "holdfast/estimate/solver/pose_graph.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// How odometry drifts. Each is a standard deviation that grows with the square root of the path
/// length, taken as the turn in radians plus the travel in scene depths.
struct DriftThresholds {
  double rotation = 0.003;  ///< radians
  double turn = 0.02;       ///< radians about the axis of a turn, as a wrong focal length causes
  double shift = 0.015;     ///< scene depths
  double scale = 0.03;      ///< mono only, relative
  /// The most that a loop may add to the pose graph's squared error. The default is about the 99.9%
  /// quantile of chi-squared with 7 degrees of freedom.
  double max_loop_error = 25;
};

/// A pose graph with a node for each keyframe of a fragment.
class FragmentGraph {
 public:
  /// The spanning tree as odometry measured it, plus `loops`. Its edges are unaffected by later
  /// corrections, so its error says how well the loops agree with odometry and with each other.
  static FragmentGraph as_measured(const Map& map, int fragment, std::span<const Loop> loops,
                                   const DriftThresholds& drift);

  /// Edges from the keyframes' current, adjusted poses, plus one new loop.
  static FragmentGraph as_mapped(const Map& map, const Loop& loop, const DriftThresholds& drift);

  /// Returns the squared error that is left, in standard deviations.
  double optimize(bool free_scale) { return optimize_pose_graph(graph_, free_scale); }

  /// Moves the keyframes to their nodes. Landmarks follow their hosts.
  void apply(Map& map) const;

 private:
  FragmentGraph(const Map& map, int fragment, const DriftThresholds& drift);

  [[nodiscard]] int node_of(KeyframeId id) const;
  PoseGraph::Edge& add_edge(KeyframeId id, const PoseLink& link);
  // An edge that odometry measured, whose scale is only as sure as the landmarks that carried it.
  PoseGraph::Edge& add_step(KeyframeId id, const PoseLink& link);
  void add_edges_to_older(const Map& map, KeyframeId id);

  DriftThresholds drift_;
  std::vector<KeyframeId> ids_;
  std::vector<double> depths_;  // each keyframe's scene depth, in the units of its placement
  std::vector<double> scale_sigmas_;
  PoseGraph graph_;
};

}  // namespace holdfast
