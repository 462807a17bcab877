#include "holdfast/map/core/places.hpp"

#include <algorithm>

namespace holdfast {

std::vector<KeyframeId> similar_keyframes(const Localizer& localizer, const Map& map,
                                          std::span<const Keypoint> keypoints,
                                          std::span<const KeyframeId> excluded) {
  std::vector<Descriptor> descriptors;
  descriptors.reserve(keypoints.size());
  for (const Keypoint& keypoint : keypoints) descriptors.push_back(keypoint.descriptor);
  std::vector<KeyframeId> similar;
  const auto votes = map.places().query(descriptors, {excluded.begin(), excluded.end()});
  constexpr std::size_t kChanceRank = 8;  // a place ranked this low got its votes by chance
  const int by_chance = votes.size() > kChanceRank ? votes[kChanceRank].count : 0;
  for (const Vote& vote : votes) {
    if (vote.count < std::max<double>(localizer.thresholds().min_place_votes,
                                      localizer.thresholds().min_vote_ratio * by_chance))
      break;
    similar.push_back(vote.keyframe);
    if (std::ssize(similar) == localizer.thresholds().place_candidates) break;
  }
  return similar;
}

std::optional<Place> locate_at(const Localizer& localizer, const Map& map, KeyframeId candidate,
                               const Images& images, std::span<const Keypoint> keypoints,
                               std::span<const KeyframeId> excluded) {
  const LocalMap single = make_local_map(map, {&candidate, 1});
  const PoseEstimate rough =
      localizer.match(single, images, keypoints, std::nullopt, localizer.unknown_velocity());
  if (std::ssize(rough.inliers) < localizer.thresholds().min_descriptor_inliers)
    return std::nullopt;
  std::vector<KeyframeId> around = keyframes_around(map, candidate);
  std::erase_if(around, [&](KeyframeId id) {
    return id != candidate && std::ranges::find(excluded, id) != excluded.end();
  });
  Place place{make_local_map(map, around)};
  place.estimate = localizer.align_to_map(place.local, images, rough.camera_from_world,
                                          localizer.unknown_velocity());
  return place;
}

std::optional<Place> relocalize(const Localizer& localizer, const Map& map, const Images& images,
                                std::span<const Keypoint> keypoints,
                                std::span<const KeyframeId> excluded) {
  for (const KeyframeId candidate : similar_keyframes(localizer, map, keypoints, excluded)) {
    auto place = locate_at(localizer, map, candidate, images, keypoints, {});
    if (place && localizer.is_recognised(place->estimate)) return place;
  }
  return std::nullopt;
}

}  // namespace holdfast
