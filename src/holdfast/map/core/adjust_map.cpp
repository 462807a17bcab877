#include "holdfast/map/core/adjust_map.hpp"

#include <algorithm>
#include <set>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/estimate/factors/relative_pose_factor.hpp"

namespace holdfast {
namespace {

// The other sensors' relative pose across a loss of tracking. It constrains the keyframes after the
// loss, which share no landmark with those before.
PosePrior blind_prior(const PoseLink& link, const Keyframe& other) {
  const Twist sigmas = twist_of(link.slack * other.scale, PoseLink::kBlindTurn);
  return {(Similarity{.scale = other.scale} * link.other_from_own).inverse().camera_pose(),
          sigmas.cwiseAbs2().cwiseInverse().asDiagonal()};
}

}  // namespace

MapBundle::MapBundle(const Map& map, std::span<const KeyframeId> window, const SensorError& error,
                     const SensorPrior& prior)
    : bundle{.sensor_error = error, .sensor_prior = prior} {
  std::vector<KeyframeId> own(window.begin(), window.end());
  std::erase_if(own, [&](KeyframeId id) { return map.is_held(id); });
  landmarks = map.landmarks_of(own);
  const std::vector<KeyframeId>& fragment = map.fragments().at(map[window.front()].fragment);
  std::vector<int> camera_of(number(fragment.back()) + 1, -1);
  const auto camera = [&](KeyframeId id) {
    int& index = camera_of[number(id)];
    if (index < 0) {
      index = static_cast<int>(keyframes.size());
      keyframes.push_back(id);
      bundle.cameras.push_back(map[id]);
    }
    return index;
  };
  for (const KeyframeId id : own) {
    if (id != fragment.front()) camera(id);
  }
  bundle.free_cameras = static_cast<int>(keyframes.size());
  const auto is_free = [&](KeyframeId id) {
    return camera_of[number(id)] >= 0 && camera_of[number(id)] < bundle.free_cameras;
  };
  const auto tie = [&](KeyframeId id, KeyframeId other, const PosePrior& own_from_other) {
    const int first = camera(id);
    bundle.factors.push_back(
        std::make_shared<RelativePoseFactor>(first, camera(other), own_from_other));
  };
  std::vector<Step> steps;
  for (const KeyframeId id : map.own_keyframes(map[window.front()].fragment)) {
    for (const auto& [measured_to, prior_there, is_metric] : map[id].factors) {
      const KeyframeId other = map.heir_of(measured_to);
      if (other == KeyframeId::none || other == id || !(is_free(id) || is_free(other))) continue;
      holds_scale = holds_scale || is_metric;
      const Pose there_from_other =
          (map.placement(measured_to).inverse() * map.placement(other)).camera_pose();
      tie(id, other, {prior_there.mean * there_from_other, prior_there.information});
    }
    const Keyframe& keyframe = map[id];
    if (const PoseLink& link = keyframe.parent;
        link.slack > 0 && link.other != KeyframeId::none && (is_free(id) || is_free(link.other))) {
      holds_scale = true;
      tie(id, link.other, blind_prior(link, map[link.other]));
    }
    if (const KeyframeId from = keyframe.link.from;
        !keyframe.link.intervals.empty() && map.contains(from) && (is_free(id) || is_free(from))) {
      const int earlier = camera(from);
      steps.push_back({earlier, camera(id)});
    }
  }
  if (const auto gravity = map.best_gravity(map[window.front()].fragment);
      gravity && !steps.empty())
    add_motion(map, steps, *gravity, map.has_all_motion && window.size() == fragment.size());

  std::size_t views = 0;
  for (const LandmarkId id : landmarks) views += map[id].observations.size();
  bundle.views.reserve(views);
  for (const LandmarkId id : landmarks) {
    for (const ObservationRef& observation : map[id].observations) {
      bundle.views.push_back({camera(observation.keyframe), map[observation]});
      holds_scale = holds_scale || map[observation].has_depth();
      if (observation.keyframe == map[id].host) {
        std::swap(bundle.views[bundle.first_view.back()], bundle.views.back());
      }
    }
    bundle.close_point(map.position(id));
  }
  add_guessed_depths(map);
  if (map[fragment.front()].session) {
    for (const KeyframeId id : keyframes)
      bundle.is_corrected.push_back(map[id].session.has_value());
  }
}

// Over a short baseline, travel can be traded for a turn and a distorted scene. A weak measurement
// of each guessed depth keeps the adjustment from such false motions. It is
// the median of those that were guessed together, so it shapes the scene and does not resize it.
void MapBundle::add_guessed_depths(const Map& map) {
  constexpr float kSigma = 0.5F;  // of that inverse depth
  std::vector<std::vector<double>> guessed(keyframes.size());
  for (std::size_t i = 0; i < landmarks.size(); ++i) {
    const int camera = bundle.views_of(i).front().camera;
    if (map[landmarks[i]].began_without_depth) {
      guessed[camera].push_back(
          (bundle.cameras[camera].camera_from_world * bundle.points[i]).inverse_depth());
    }
  }
  std::size_t count = 0;
  std::vector<float> usual;
  for (const auto& own : guessed)
    usual.push_back(own.empty() ? 0 : static_cast<float>(median(own)));
  for (std::size_t i = 0; i < landmarks.size(); ++i) {
    auto& [camera, seen] = bundle.views[bundle.first_view[i]];
    if (!map[landmarks[i]].is_guess() || seen.has_depth() || usual[camera] <= 0) continue;
    seen.inverse_depth = usual[camera];
    seen.depth_whitening = 1 / (kSigma * usual[camera]);
    ++count;
  }
  holds_scale = holds_scale || 2 * count > landmarks.size();  // the path is too short to hold it
}

// The prior on gravity and scale stands for what is left out, so with nothing left out it is wide.
void MapBundle::add_motion(const Map& map, std::vector<Step> steps, const Gravity& gravity,
                           bool is_whole) {
  constexpr double kAnyTilt = 0.1;  // radians
  const double scale_sigma = gravity.scale_sigma == 0 ? Gravity::kCameraSigma
                             : is_whole               ? 1
                                                      : gravity.scale_sigma;
  Values& values = bundle.values;
  const auto add_prior = [&](Prior prior) {
    values.insert(*prior.means.begin());
    bundle.factors.push_back(std::make_shared<Prior>(std::move(prior)));
  };
  add_prior({kGravityKey, gravity_of(gravity.up),
             Twist::Constant(is_whole ? kAnyTilt : gravity.tilt_sigma)});
  add_prior({kScaleKey, {}, Twist::Constant(scale_sigma)});
  learns_gravity = is_whole;

  std::ranges::sort(steps, {}, [&](const Step& step) { return bundle.cameras[step.to].time; });
  std::set<Key> known;  // the variables that a prior or an earlier step has constrained
  for (const auto& [from, to] : steps) {
    for (const int state : {from, to}) {
      values[pose_key(state)].pose = bundle.cameras[state].camera_from_world;
      values.merge(state_as(map[keyframes[state]].motion, 0, state));
    }
    const MotionLink& link = map[keyframes[to]].link;
    for (const Prior& prior : link.priors) {
      const Key key = prior.keys.front();
      if (known.insert(key.at(from)).second) add_prior(prior.at(from));
      known.insert(key.at(to));
      if (key.state == Key::kConstant) values[key] = prior.means.at(key);  // the latest is the best
    }
    for (const auto& [sensor, interval] : link.intervals) {
      interval->interpolate(from, to, values);
      std::ranges::move(interval->factors(from, to), std::back_inserter(bundle.factors));
    }
  }
}

std::optional<Levelling> MapBundle::levelling() {
  if (!learns_gravity) return std::nullopt;
  const std::vector<double> sigmas = marginal_sigmas(bundle, std::array{kGravityKey, kScaleKey});
  return Levelling{{up_of(bundle.values), sigmas[0], sigmas[1]}, scale_of(bundle.values)};
}

void MapBundle::apply_motion(Map& map) const {
  for (int i = 0; i < bundle.free_cameras; ++i) {
    Values motion = state_as(bundle.values, i, 0);
    motion.erase(pose_key(0));
    if (!motion.empty() && map.contains(keyframes[i])) map[keyframes[i]].motion = std::move(motion);
  }
}

void MapBundle::adjust(int max_iterations) {
  if (landmarks.empty() && bundle.factors.empty()) return;
  const std::vector<MotionState> before = bundle.cameras;
  holdfast::adjust(bundle, max_iterations);
  if (holds_scale || std::ssize(bundle.cameras) > bundle.free_cameras + 1) return;

  // A median, since one wild keyframe can outweigh a short path.
  const Eigen::Vector3d origin = centre_of(before.back().camera_from_world);
  const auto reach = [&](const MotionState& camera) {
    return (centre_of(camera.camera_from_world) - origin).norm();
  };
  std::vector<double> ratios;
  for (int i = 0; i < bundle.free_cameras; ++i) {
    if (const double ratio = reach(before[i]) / reach(bundle.cameras[i]); std::isnormal(ratio))
      ratios.push_back(ratio);
  }
  const double scale = ratios.empty() ? 1 : median(std::move(ratios));
  const Similarity back{Eigen::Matrix3d::Identity(), origin - scale * origin, scale};
  for (MotionState& camera : bundle.cameras) camera = camera.in(back);
  move_world(back, bundle.values);
  for (const auto& factor : bundle.factors) factor->move_world(back);
  for (HomogeneousPoint& point : bundle.points) point = back * point;
  for (float& sigma : bundle.inverse_depth_sigmas) sigma /= static_cast<float>(scale);
}

void MapBundle::apply(Map& map) const {
  for (int i = 0; i < bundle.free_cameras; ++i) {
    map[keyframes[i]].camera_from_world = bundle.cameras[i].camera_from_world;
  }
  apply_motion(map);
  for (std::size_t i = 0; i < landmarks.size(); ++i) apply_landmark(map, i);
}

void MapBundle::apply_landmark(Map& map, std::size_t index) const {
  const LandmarkId id = landmarks[index];
  map.set_position(id, bundle.points[index]);
  map[id].inverse_depth_sigma =
      static_cast<float>(bundle.inverse_depth_sigmas[index] * map.placement(map[id].host).scale);
  // The map clamps a negative inverse depth to zero, so test the observations against the clamped
  // point.
  const HomogeneousPoint position =
      bundle.points[index].w < 0 ? map.position(id) : bundle.points[index];
  for (const Bundle::View& view : bundle.views_of(index)) {
    if (view.measurement.agrees_with(bundle.seen_at(view, position).xyz)) continue;
    const KeyframeId keyframe = keyframes[view.camera];
    if (map.contains(id) && map.observes(keyframe, id)) map.forget(keyframe, id);
  }
  if (map.contains(id) && !map.is_determined(id)) map.remove_landmark(id);
}

void adjust_keyframes(Map& map, std::span<const KeyframeId> window, const SensorError& error,
                      int max_iterations) {
  MapBundle part(map, window, error);
  part.adjust(max_iterations);
  part.apply(map);
}

}  // namespace holdfast
