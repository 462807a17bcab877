#include "holdfast/map/recovery/fragment_graph.hpp"

#include <algorithm>

#include "holdfast/map/core/link.hpp"

namespace holdfast {
namespace {

// The standard deviation that the step to a keyframe adds to the logarithm of the scale. After a
// turn on the spot no landmark may carry the scale, which is then a guess.
double scale_sigma_at(const Map& map, const Keyframe& keyframe) {
  constexpr double kGuessSigma = 1;
  const KeyframeId parent = keyframe.parent.other;
  // A fragment's first step defines its scale.
  if (parent == KeyframeId::none || map[parent].parent.other == KeyframeId::none ||
      keyframe.has_depth())
    return 0;
  return kGuessSigma / (1 + count_scale_carriers(map, keyframe.id));
}

}  // namespace

FragmentGraph::FragmentGraph(const Map& map, int fragment, const DriftThresholds& drift)
    : drift_(drift), ids_(map.fragments().at(fragment)) {
  graph_.held = std::max(1, static_cast<int>(ids_.size() - map.own_keyframes(fragment).size()));
  for (const KeyframeId id : ids_) {
    graph_.nodes.push_back(map[id].placement());
    depths_.push_back(map.depth_quantile(id, 0.5) / map[id].scale);
    scale_sigmas_.push_back(map.is_held(id) ? 0 : scale_sigma_at(map, map[id]));
  }
}

int FragmentGraph::node_of(KeyframeId id) const {
  return static_cast<int>(std::ranges::lower_bound(ids_, id) - ids_.begin());
}

PoseGraph::Edge& FragmentGraph::add_edge(KeyframeId id, const PoseLink& link) {
  constexpr double kShortestWay = 0.05;  // even two keyframes in one place have errors
  const double root = std::sqrt(link.travel + link.turn + kShortestWay);
  const int first = node_of(link.other);
  const double rotation = drift_.rotation * root;
  PoseGraph::Noise noise{rotation, std::hypot(rotation, drift_.turn * std::sqrt(link.turn)),
                         drift_.shift * root * depths_[first], drift_.scale * root};
  if (link.slack > 0) {
    noise = {noise.rotation + PoseLink::kBlindTurn, noise.turn + PoseLink::kBlindTurn,
             noise.shift + link.slack, noise.log_scale + PoseLink::kBlindScale};
    graph_.scale_is_sure = false;
  }
  return graph_.edges.emplace_back(PoseGraph::Edge{first, node_of(id), link.other_from_own, noise});
}

PoseGraph::Edge& FragmentGraph::add_step(KeyframeId id, const PoseLink& link) {
  PoseGraph::Edge& edge = add_edge(id, link);
  const double scale_sigma = scale_sigmas_[node_of(id)];
  edge.noise.log_scale = std::hypot(edge.noise.log_scale, scale_sigma);
  // Without measured depths, a part of the travel is also mistaken for a turn.
  if (scale_sigma > 0) edge.noise.turn *= 2;
  return edge;
}

FragmentGraph FragmentGraph::as_measured(const Map& map, int fragment, std::span<const Loop> loops,
                                         const DriftThresholds& drift) {
  FragmentGraph graph(map, fragment, drift);
  for (const KeyframeId id : map.own_keyframes(fragment)) {
    if (map[id].parent.other != KeyframeId::none) graph.add_step(id, map[id].parent);
  }
  for (const Loop& loop : loops) graph.add_edge(loop.keyframe, loop.place);
  return graph;
}

// Adds edges to the parent, the most covisible few, and the most covisible old keyframe, so that
// places which tracking has linked stay constrained. A link to an old keyframe may be wrong, so its
// edge has a robust loss.
void FragmentGraph::add_edges_to_older(const Map& map, KeyframeId id) {
  constexpr int kNearest = 2;
  constexpr int kOld = 30;  // keyframes
  constexpr int kMinShared = 15;
  const KeyframeId parent = map[id].parent.other;
  const auto add = [&](KeyframeId other) -> PoseGraph::Edge& {
    const Similarity relative = map[other].placement().inverse() * map[id].placement();
    return add_step(
        id, {other, relative, relative.translation.norm() / depths_[node_of(other)],
             log_rotation(relative.rotation).norm(), other == parent ? map[id].parent.slack : 0});
  };
  if (parent != KeyframeId::none) add(parent);
  int edges = 0;
  for (const auto& [other, shared] : map.covisible(id)) {
    const bool is_old = number(id) - number(other) > kOld && shared >= kMinShared;
    if (other > id || (edges >= kNearest && !is_old)) continue;
    if (other != parent) add(other).robust = is_old;
    if (++edges > kNearest) break;
  }
}

FragmentGraph FragmentGraph::as_mapped(const Map& map, const Loop& loop,
                                       const DriftThresholds& drift) {
  // The new loop's edge is stiffened, since its two sides must meet within the few pixels that
  // patch alignment can search.
  constexpr double kTighter = 20;
  const int fragment = map[loop.keyframe].fragment;
  FragmentGraph graph(map, fragment, drift);
  if (const auto gravity = map.gravity(fragment)) graph.graph_.up = gravity->up;
  for (const KeyframeId id : map.own_keyframes(fragment)) graph.add_edges_to_older(map, id);
  for (const auto& [id, place, is_fusion] : map.loops()) {
    if (map[id].fragment != fragment) continue;
    graph.add_edge(id, map.link(id, map.placement(id), place.other)).robust = !is_fusion;
  }
  PoseGraph::Noise& noise = graph.add_edge(loop.keyframe, loop.place).noise;
  noise = {noise.rotation / kTighter, noise.rotation / kTighter, noise.shift / kTighter,
           noise.log_scale / kTighter};
  return graph;
}

void FragmentGraph::apply(Map& map) const {
  for (std::size_t i = 0; i < ids_.size(); ++i) {
    if (!map.is_held(ids_[i])) map[ids_[i]].place(graph_.nodes[i]);
  }
}

}  // namespace holdfast
