#include "holdfast/map/recovery/correction.hpp"

#include <algorithm>

#include "holdfast/map/core/adjust_map.hpp"
#include "holdfast/map/core/link.hpp"

namespace holdfast {
namespace {

constexpr int kCurrentSideKeyframes = 6;
constexpr int kBothSidesIterations = 8;

void fuse(Map& map, const Revisit& revisit) {
  const int current = map[revisit.current].fragment;
  const int other = map[revisit.place.front()].fragment;
  if (other < current) {
    map.fuse_fragment(current, other, revisit.place_from_current);
  } else {
    map.fuse_fragment(other, current, revisit.place_from_current.inverse());
  }
}

// Whether the correction moves the keyframe's landmarks so little that patch alignment still finds
// them.
bool is_negligible(const Map& map, const Revisit& revisit, double focal) {
  constexpr double kBridgeablePx = 2;
  const Pose& pose = map[revisit.current].camera_from_world;
  return std::ranges::all_of(map.landmarks_of({&revisit.current, 1}), [&](LandmarkId id) {
    const HomogeneousPoint position = map.position(id);
    const HomogeneousPoint corrected = revisit.place_from_current * position;
    return angle_between((pose * position).xyz, (pose * corrected).xyz) * focal < kBridgeablePx;
  });
}

// Removes the observations that a wrong loop merged. Once that loop is undone, they are the ones
// with a large reprojection error.
void cut_wrong_ties(Map& map, int fragment) {
  constexpr double kFarOff = radians(3);
  for (const LandmarkId id : map.landmarks_of(map.fragments().at(fragment))) {
    const HomogeneousPoint position = map.position(id);
    for (const ObservationRef& observation : std::vector(map[id].observations)) {
      const Eigen::Vector3d direction =
          (map[observation.keyframe].camera_from_world * position).xyz;
      if (angle_between(direction, map[observation].bearing.cast<double>()) > kFarOff) {
        map.forget(observation.keyframe, id);
      }
    }
    if (map.contains(id) && !map.is_determined(id)) map.remove_landmark(id);
  }
}

// Accepts a loop if it agrees with odometry and the earlier loops. If it conflicts with one recent
// loop, and fits clearly better than that loop did, it replaces that loop.
Correction close_loop(Map& map, const Loop& loop, bool free_scale, const DriftThresholds& drift) {
  constexpr int kRevocableLoops = 4;  // the newest; they have confirmed the older ones
  constexpr double kClearlyBetter = 4;
  const int fragment = map[loop.keyframe].fragment;
  std::vector<Loop> loops;
  std::ranges::copy_if(map.loops(), std::back_inserter(loops),
                       [&](const Loop& one) { return map[one.keyframe].fragment == fragment; });
  const auto error_of = [&](std::span<const Loop> some) {
    if (std::ranges::all_of(some, &Loop::is_fusion)) return 0.0;  // a tree has no error
    return FragmentGraph::as_measured(map, fragment, some, drift).optimize(free_scale);
  };
  const double error_before = error_of(loops);
  loops.push_back(loop);
  if (error_of(loops) - error_before <= drift.max_loop_error) {
    FragmentGraph graph = FragmentGraph::as_mapped(map, loop, drift);
    graph.optimize(free_scale);
    graph.apply(map);
    return {Correction::Kind::loop_closed};
  }
  if (error_before < kClearlyBetter) return {};
  const auto earlier = std::ssize(loops) - 1;
  for (auto i = earlier - 1; i >= 0 && i >= earlier - kRevocableLoops; --i) {
    if (loops[i].is_fusion) continue;
    std::vector<Loop> others = loops;
    others.erase(others.begin() + i);
    FragmentGraph graph = FragmentGraph::as_measured(map, fragment, others, drift);
    if (graph.optimize(free_scale) > error_before - kClearlyBetter) continue;
    graph.apply(map);
    map.remove_loop(loops[i].keyframe);
    cut_wrong_ties(map, fragment);
    return {Correction::Kind::loop_closed, loops[i]};
  }
  return {};
}

void merge_both_sides(Map& map, const SensorModel& sensor, const Revisit& revisit) {
  std::vector<KeyframeId> sides = with_neighbours(map, revisit.current, kCurrentSideKeyframes);
  std::erase_if(sides, [&](KeyframeId id) {
    return std::ranges::find(revisit.place, id) != revisit.place.end();
  });
  for (const auto& [there, here] : revisit.twins) {
    if (there != here && map.contains(there) && map.contains(here))
      map.merge_landmarks(there, here);
  }
  const std::vector<LandmarkId> of_place = map.landmarks_of(revisit.place);
  const std::vector<LandmarkId> of_current = map.landmarks_of(sides);
  for (const KeyframeId id : sides) link_landmarks(map, sensor, id, of_place);
  for (const KeyframeId id : revisit.place) link_landmarks(map, sensor, id, of_current);
  sides.insert(sides.end(), revisit.place.begin(), revisit.place.end());
  adjust_keyframes(map, sides, sensor.error(), kBothSidesIterations);
}

}  // namespace

Correction correct(Map& map, const SensorModel& sensor, const Revisit& revisit,
                   const DriftThresholds& drift) {
  const KeyframeId id = revisit.current;
  const KeyframeId place = revisit.place.front();
  const Loop loop{id, map.link(id, revisit.place_from_current * map.placement(id), place),
                  map[id].fragment != map[place].fragment};
  Correction done{Correction::Kind::linked};
  if (loop.is_fusion) {
    fuse(map, revisit);
    done.kind = Correction::Kind::fused;
  } else if (!is_negligible(map, revisit, sensor.lens().focal())) {
    done = close_loop(
        map, loop, !(map[id].has_depth() && (map[place].has_depth() || map.is_held(place))), drift);
  }
  if (done.kind == Correction::Kind::refused) return done;
  if (done.kind != Correction::Kind::linked) map.add_loop(loop);
  merge_both_sides(map, sensor, revisit);
  return done;
}

}  // namespace holdfast
