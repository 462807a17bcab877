#include "holdfast/recovery/correction.hpp"

#include <algorithm>

#include "holdfast/localization/link.hpp"
#include "holdfast/optimize/adjust_map.hpp"
#include "holdfast/optimize/pose_graph.hpp"

namespace holdfast {
namespace {

constexpr int kCurrentSideKeyframes = 6;
constexpr int kBothSidesIterations = 8;

// One node for each keyframe, and edges that hold the relative poses as they are now.
class FragmentGraph {
 public:
  FragmentGraph(Map& map, int fragment) : map_(map), ids_(map.fragments().at(fragment)) {
    for (const KeyframeId id : ids_) graph_.nodes.push_back(map[id].placement());
    for (const KeyframeId id : ids_) add_edges_to_older(id);
  }

  void add_edge(KeyframeId first, KeyframeId second, const Similarity& second_placement) {
    const Similarity placement = map_[first].placement();
    graph_.edges.push_back({node_of(first), node_of(second), placement.inverse() * second_placement,
                            map_.depth_quantile(first, 0.5) / placement.scale});
  }

  // Landmarks move with the first keyframe that saw them.
  void optimize(bool free_scale) {
    optimize_pose_graph(graph_, free_scale);
    std::vector<Similarity> corrections;
    for (const KeyframeId id : ids_) {
      const Similarity& placement = graph_.nodes[node_of(id)];
      corrections.push_back(placement * map_[id].placement().inverse());
      map_[id].place(placement);
    }
    for (const LandmarkId id : map_.landmarks_of(ids_)) {
      Landmark& landmark = map_[id];
      landmark.position =
          corrections[node_of(landmark.observations.front().keyframe)] * landmark.position;
    }
  }

 private:
  [[nodiscard]] int node_of(KeyframeId id) const {
    return static_cast<int>(std::ranges::lower_bound(ids_, id) - ids_.begin());
  }

  // The nearest few, and the nearest old keyframe, so that closed loops stay constrained.
  void add_edges_to_older(KeyframeId id) {
    constexpr int kClosest = 2;
    constexpr int kLongAgo = 30;
    constexpr int kMinShared = 15;
    int edges = 0;
    for (const auto& [other, shared] : map_.covisible(id)) {
      const bool long_ago = number(id) - number(other) > kLongAgo && shared >= kMinShared;
      if (other > id || (edges >= kClosest && !long_ago)) continue;
      add_edge(id, other, map_[other].placement());
      if (++edges > kClosest) break;
    }
  }

  Map& map_;
  std::vector<KeyframeId> ids_;
  PoseGraph graph_;
};

void fuse(Map& map, const Revisit& revisit) {
  const int current = map[revisit.current].fragment;
  const int other = map[revisit.place.front()].fragment;
  if (other < current) {
    map.fuse_fragment(current, other, revisit.place_from_current);
  } else {
    map.fuse_fragment(other, current, revisit.place_from_current.inverse());
  }
}

void close_loop(Map& map, const Revisit& revisit, std::span<const KeyframeId> current_side,
                bool free_scale) {
  FragmentGraph graph(map, map[revisit.current].fragment);
  for (const KeyframeId id : current_side) {
    graph.add_edge(revisit.place.front(), id, revisit.place_from_current * map[id].placement());
  }
  graph.optimize(free_scale);
}

// Whether the correction moves the keyframe's landmarks by less than patch alignment can bridge.
bool is_negligible(const Map& map, const Revisit& revisit, double focal) {
  constexpr double kBridgeablePx = 2;
  const Pose& pose = map[revisit.current].camera_from_world;
  return std::ranges::all_of(map.landmarks_of({&revisit.current, 1}), [&](LandmarkId id) {
    const Eigen::Vector3d& position = map[id].position;
    return angle_between(pose * position, pose * (revisit.place_from_current * position)) * focal <
           kBridgeablePx;
  });
}

}  // namespace

Correction correct(Map& map, const SensorModel& sensor, const Revisit& revisit) {
  std::vector<KeyframeId> current_side =
      with_neighbours(map, revisit.current, kCurrentSideKeyframes);
  std::erase_if(current_side, [&](KeyframeId id) {
    return std::ranges::find(revisit.place, id) != revisit.place.end();
  });
  Correction done = Correction::linked;
  if (map[revisit.current].fragment != map[revisit.place.front()].fragment) {
    fuse(map, revisit);
    done = Correction::fused;
  } else if (!is_negligible(map, revisit, sensor.lens().focal())) {
    close_loop(map, revisit, current_side, !sensor.is_metric());
    done = Correction::loop_closed;
  }

  const std::vector<LandmarkId> of_place = map.landmarks_of(revisit.place);
  const std::vector<LandmarkId> of_current = map.landmarks_of(current_side);
  for (const KeyframeId id : current_side) link_landmarks(map, sensor, id, of_place);
  for (const KeyframeId id : revisit.place) link_landmarks(map, sensor, id, of_current);
  current_side.insert(current_side.end(), revisit.place.begin(), revisit.place.end());
  adjust_keyframes(map, current_side, kBothSidesIterations);
  return done;
}

}  // namespace holdfast
