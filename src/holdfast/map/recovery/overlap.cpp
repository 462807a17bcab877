#include "holdfast/map/recovery/overlap.hpp"

#include "holdfast/base/geometry/absolute_pose.hpp"
#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

constexpr double kOverlapErrorPx = 3;

// A landmark with its descriptor and its measurement in one keyframe.
struct Described {
  LandmarkId landmark;
  Descriptor descriptor;
  Measurement seen;
};

struct Twin {
  Match there;  // the place's landmark, with the query keyframe's measurement
  LandmarkId here;
};

std::vector<Described> described_in(const Map& map, std::span<const KeyframeId> keyframes) {
  std::vector<Described> all;
  for (const KeyframeId id : keyframes) {
    for (const auto& [descriptor, angle, observation] : map[id].descriptions) {
      if (observation < 0) continue;
      const auto& [landmark, seen] = map[id].observations[observation];
      if (landmark != LandmarkId::none) all.push_back({landmark, descriptor, seen});
    }
  }
  return all;
}

// Matches each of `own` to the nearest descriptor among the `others` that `may_pair` allows, with a
// ratio test.
template <class F>
std::vector<Twin> nearest_twins(const Map& map, std::span<const Described> own,
                                std::span<const Described> others, int max_distance,
                                const F& may_pair) {
  constexpr double kMaxRatio = 0.85;
  std::vector<Twin> twins;
  for (const Described& one : own) {
    std::pair best{256, LandmarkId::none};
    int second = best.first;
    for (std::size_t i = 0; i < others.size(); ++i) {
      if (!may_pair(one, i)) continue;
      const std::pair tried{hamming_distance(one.descriptor, others[i].descriptor),
                            others[i].landmark};
      if (tried.second != best.second) second = std::min(second, std::max(tried.first, best.first));
      best = std::min(best, tried);
    }
    const bool is_taken = std::ranges::any_of(twins, [&](const Twin& twin) {
      return twin.here == one.landmark || twin.there.landmark == best.second;
    });
    if (best.first > max_distance || best.first > kMaxRatio * second || is_taken) continue;
    twins.push_back({{best.second, map.position(best.second), one.seen}, one.landmark});
  }
  return twins;
}

// Refines the pose, and drops the twins that disagree with it.
Pose settled(Pose pose, std::vector<Twin>& twins, double max_error) {
  const auto drop_beyond = [&](double limit) {
    std::erase_if(twins, [&](const Twin& twin) {
      return angle_between((pose * twin.there.position).xyz,
                           twin.there.measurement.bearing.cast<double>()) > limit;
    });
  };
  drop_beyond(2 * max_error);
  std::vector<Match> matches;
  for (const Twin& twin : twins) matches.push_back(twin.there);
  for (Match& match : matches)
    match.measurement.depth_whitening = 0;  // the scale is yet to be found
  pose = refine_pose({pose}, matches, {}).camera_from_world;
  drop_beyond(max_error);
  return pose;
}

// The share of `own` that has a match nearby, counting only those in directions where the place's
// landmarks are `expected`.
double coverage_of(std::span<const Twin> twins, std::span<const Described> own,
                   std::span<const Eigen::Vector3f> expected) {
  constexpr float kNearby = 0.997F;  // cosines: of 4.5 degrees, and of 11
  constexpr float kRegion = 0.98F;
  int in_view = 0;
  int covered = 0;
  for (const Described& one : own) {
    const Eigen::Vector3f& bearing = one.seen.bearing;
    if (std::ranges::none_of(expected,
                             [&](const auto& other) { return other.dot(bearing) > kNearby; }))
      continue;
    ++in_view;
    covered += std::ranges::any_of(twins,
                                   [&](const Twin& twin) {
                                     return twin.there.measurement.bearing.dot(bearing) > kRegion;
                                   })
                   ? 1
                   : 0;
  }
  return covered / std::max(1.0, static_cast<double>(in_view));
}

std::optional<double> scale_between(const Map& map, const Pose& own_pose, const Pose& pose_there,
                                    std::span<const Twin> twins) {
  constexpr int kMinPairs = 10;
  std::vector<double> ratios;
  for (const auto& [there, here] : twins) {
    if (!map[here].has_finite_depth() || !map[there.landmark].has_finite_depth()) continue;
    ratios.push_back((own_pose * map.position(here)).inverse_depth() /
                     (pose_there * there.position).inverse_depth());
  }
  if (ratios.empty()) return std::nullopt;
  const double scale = median(ratios);
  return agree_on_scale(ratios, scale, kMinPairs) ? std::optional(scale) : std::nullopt;
}

std::optional<Revisit> overlap_at(const Map& map, KeyframeId id, std::span<const Described> own,
                                  std::vector<KeyframeId> place, double max_error) {
  constexpr int kFreeDistance = 64;  // bits; the pose-guided search may allow more
  constexpr int kGuidedDistance = 90;
  constexpr int kIterations = 500;
  constexpr std::size_t kMinFree = 10;
  constexpr std::size_t kMinGuided = 20;
  constexpr double kMinCoverage = 0.75;
  const std::vector<Described> others = described_in(map, place);
  std::vector<Twin> twins = nearest_twins(map, own, others, kFreeDistance,
                                          [](const Described&, std::size_t) { return true; });
  if (twins.size() < kMinFree) return std::nullopt;
  std::vector<HomogeneousPoint> points;
  std::vector<Eigen::Vector3d> bearings;
  for (const Twin& twin : twins) {
    points.push_back(twin.there.position);
    bearings.emplace_back(twin.there.measurement.bearing.cast<double>());
  }
  const auto rough = estimate_absolute_pose(points, bearings, max_error, kIterations);
  if (!rough) return std::nullopt;
  Pose pose = settled(*rough, twins, max_error);
  if (twins.size() < kMinFree) return std::nullopt;

  std::vector<Eigen::Vector3f> expected;
  expected.reserve(others.size());
  for (const Described& other : others) {
    expected.emplace_back((pose * map.position(other.landmark)).xyz.normalized().cast<float>());
  }
  twins =
      nearest_twins(map, own, others, kGuidedDistance, [&](const Described& one, std::size_t i) {
        return (expected[i] - one.seen.bearing).norm() < 2 * max_error;
      });
  pose = settled(pose, twins, max_error);
  if (twins.size() < kMinGuided || coverage_of(twins, own, expected) < kMinCoverage)
    return std::nullopt;
  const auto scale = scale_between(map, map[id].camera_from_world, pose, twins);
  if (!scale) return std::nullopt;

  Revisit revisit{id, std::move(place),
                  Similarity::from(pose.inverse()) * Similarity{.scale = *scale} *
                      Similarity::from(map[id].camera_from_world)};
  for (const auto& [there, here] : twins) revisit.twins.emplace_back(there.landmark, here);
  return revisit;
}

}  // namespace

std::optional<Revisit> find_overlap(const Map& map, KeyframeId id, double focal,
                                    std::span<const KeyframeId> excluded) {
  constexpr std::size_t kCandidates = 3;
  constexpr int kMinVotes = 5;
  constexpr int kNeighbours = 4;
  const std::vector<Described> own = described_in(map, {&id, 1});
  std::vector<Descriptor> descriptors;
  descriptors.reserve(own.size());
  for (const Described& one : own) descriptors.push_back(one.descriptor);
  const std::vector<Vote> votes =
      map.places().query(descriptors, {excluded.begin(), excluded.end()});
  for (const Vote& vote : std::span(votes).first(std::min(votes.size(), kCandidates))) {
    if (vote.count < kMinVotes) break;
    std::vector<KeyframeId> place = with_neighbours(map, vote.keyframe, kNeighbours);
    std::erase_if(place, [&](KeyframeId other) { return std::ranges::count(excluded, other) > 0; });
    if (auto revisit = overlap_at(map, id, own, std::move(place), kOverlapErrorPx / focal))
      return revisit;
  }
  return std::nullopt;
}

bool agree(const Map& map, const Revisit& first, const Revisit& second) {
  constexpr double kTolerance = 0.08;  // radians, and shares of the depth and of the scale
  const Similarity own = map.placement(first.current);
  const Similarity apart =
      (first.place_from_current * own).inverse() * second.place_from_current * own;
  return map[first.place.front()].fragment == map[second.place.front()].fragment &&
         std::max({log_rotation(apart.rotation).norm(), std::abs(std::log(apart.scale)),
                   apart.translation.norm() * own.scale / map.depth_quantile(first.current, 0.5)}) <
             kTolerance;
}

}  // namespace holdfast
