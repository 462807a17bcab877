#include "holdfast/map/core/neighbourhood.hpp"

#include <algorithm>
#include <numeric>

#include "holdfast/base/tasks/parallel.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kDirectKeyframes = 10;
constexpr std::size_t kAllKeyframes = 20;
constexpr std::size_t kDescribedKeyframes = 5;

// In the dark or before a bare wall few landmarks tie a keyframe to others, but its factors do.
void follow_factors(const Map& map, std::vector<KeyframeId>& ids, std::size_t wanted) {
  for (std::size_t i = 0; i < ids.size() && ids.size() < wanted; ++i) {
    for (const PoseFactor& factor : map[ids[i]].factors) {
      const KeyframeId other = map.heir_of(factor.other);
      if (other != KeyframeId::none && ids.size() < wanted && std::ranges::count(ids, other) == 0)
        ids.push_back(other);
    }
  }
}

// Always includes some keyframes of a loaded map. They are sparser than the run's own, which would
// otherwise crowd them out, so that the run would drift off the map.
void add_held(const Map& map, std::span<const Vote> votes, std::vector<KeyframeId>& ids) {
  constexpr int kHeld = 3;
  const auto add_best = [&](std::span<const Vote> some) {
    int added = 0;
    for (const Vote& vote : some) {
      if (!map.is_held(vote.keyframe) || std::ranges::count(ids, vote.keyframe) > 0) continue;
      ids.push_back(vote.keyframe);
      if (++added == kHeld) break;
    }
  };
  add_best(votes);
  const auto best =
      std::ranges::find_if(votes, [&](const Vote& vote) { return map.is_held(vote.keyframe); });
  if (best != votes.end()) add_best(map.covisible(best->keyframe));
}

std::vector<KeyframeId> around_observers(const Map& map, std::span<const Vote> votes) {
  std::vector<KeyframeId> ids;
  for (const Vote& vote : votes) {
    if (ids.size() < kDirectKeyframes) ids.push_back(vote.keyframe);
  }
  // Add two neighbours of every second keyframe, so that landmarks just outside the view are
  // included.
  const std::size_t direct = ids.size();
  for (std::size_t i = 0; i < direct && ids.size() < kAllKeyframes; i += 2) {
    const std::size_t enough = ids.size() + 2;
    for (const Vote& vote : map.covisible(ids[i])) {
      if (ids.size() < enough && std::ranges::find(ids, vote.keyframe) == ids.end()) {
        ids.push_back(vote.keyframe);
      }
    }
  }
  add_held(map, votes, ids);
  return ids;
}

// A counting sort, on trust rounded to a thousandth.
std::vector<int> order_by_trust(std::span<const LocalLandmark> landmarks) {
  static constexpr int kSteps = 1000;
  const auto step_of = [](const LocalLandmark& landmark) {
    return std::clamp(static_cast<int>((1 - landmark.trust) * kSteps), 0, kSteps);
  };
  std::array<int, kSteps + 2> starts{};
  for (const LocalLandmark& landmark : landmarks) ++starts[step_of(landmark) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> order(landmarks.size());
  for (int i = 0; i < std::ssize(landmarks); ++i) order[starts[step_of(landmarks[i])]++] = i;
  return order;
}

}  // namespace

[[gnu::flatten]] LocalLandmark local_landmark(const Map& map, LandmarkId id) {
  const Landmark& landmark = map[id];
  const Similarity host = map.placement(landmark.host);
  const Eigen::Vector3d bearing = host.rotation * landmark.in_host.xyz;
  const double w = landmark.in_host.w / host.scale;
  const double sigma = landmark.inverse_depth_sigma / host.scale;
  return {id,
          landmark.trust(),
          {bearing + w * host.translation, w},
          {sigma * host.translation, sigma},
          bearing,
          host.rotation * landmark.patch_axes.cast<double>(),
          landmark.patch,
          landmark.finds,
          landmark.is_guess(),
          landmark.is_loaded};
}

std::vector<KeyframeId> keyframes_around(const Map& map, std::span<const LandmarkId> landmarks) {
  return around_observers(map, map.observers(landmarks));
}

std::vector<KeyframeId> keyframes_around(const Map& map, KeyframeId keyframe) {
  std::vector<Vote> observers = map.covisible(keyframe);
  observers.insert(observers.begin(), {keyframe, 0});
  std::vector<KeyframeId> ids = around_observers(map, observers);
  std::erase(ids, keyframe);
  ids.insert(ids.begin(), keyframe);
  follow_factors(map, ids, kDirectKeyframes);
  return ids;
}

std::vector<KeyframeId> with_neighbours(const Map& map, KeyframeId keyframe, int count) {
  std::vector<KeyframeId> ids{keyframe};
  for (const Vote& vote : map.covisible(keyframe)) {
    if (std::ssize(ids) <= count) ids.push_back(vote.keyframe);
  }
  follow_factors(map, ids, count + 1);
  return ids;
}

LocalMap make_local_map(const Map& map, std::span<const KeyframeId> keyframes) {
  LocalMap local;
  for (const KeyframeId id : keyframes) {
    const Keyframe& keyframe = map[id];
    local.fragment = keyframe.fragment;
    LocalKeyframe& copy = local.keyframes.emplace_back(
        LocalKeyframe{id, keyframe.frame, keyframe.placement(), keyframe.surface});
    if (local.keyframes.size() > kDescribedKeyframes) continue;
    for (const Description& description : keyframe.descriptions) {
      if (description.observation < 0) continue;
      const LandmarkId landmark = keyframe.observations[description.observation].landmark;
      if (landmark == LandmarkId::none) continue;
      copy.descriptors.push_back({description.descriptor, description.angle, std::nullopt});
      copy.described.push_back(landmark);
    }
  }
  local.saved = map.saved_frame(local.fragment);
  if (!keyframes.empty()) local.covariance = map[keyframes.front()].world_covariance();
  local.gravity = map.best_gravity(local.fragment);
  const std::vector<LandmarkId> ids = map.landmarks_of(keyframes);
  local.landmarks.resize(ids.size());
  parallel_for_each(ids.size(),
                    [&](std::size_t i) { local.landmarks[i] = local_landmark(map, ids[i]); });
  local.by_trust = order_by_trust(local.landmarks);
  return local;
}

}  // namespace holdfast
