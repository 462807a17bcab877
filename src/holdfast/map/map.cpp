#include "holdfast/map/map.hpp"

#include <algorithm>

#include "holdfast/geometry/statistics.hpp"

namespace holdfast {

void Map::fuse_fragment(int fragment, int target, const Similarity& target_from_fragment) {
  const std::vector<KeyframeId> ids = std::move(fragments_.extract(fragment).mapped());
  for (const LandmarkId id : landmarks_of(ids)) {
    (*this)[id].position = target_from_fragment * (*this)[id].position;
  }
  std::vector<KeyframeId>& joined = fragments_.at(target);
  for (const KeyframeId id : ids) {
    Keyframe& keyframe = (*this)[id];
    keyframe.place(target_from_fragment * keyframe.placement());
    keyframe.fragment = target;
    joined.push_back(id);
  }
  std::ranges::sort(joined);
}

void Map::remove_fragment(int fragment) {
  const std::vector<KeyframeId> ids = fragments_.at(fragment);
  for (const KeyframeId id : ids) release(id, {KeyframeId::none, (*this)[id].placement()});
  fragments_.erase(fragment);
}

Keyframe& Map::add_keyframe(int fragment, int frame, const Pose& camera_from_world) {
  const KeyframeId id{static_cast<int>(keyframes_.size())};
  keyframes_.push_back(
      {std::make_unique<Keyframe>(Keyframe{id, fragment, frame, camera_from_world})});
  fragments_[fragment].push_back(id);
  return (*this)[id];
}

void Map::describe(KeyframeId id, std::vector<Description> descriptions) {
  Keyframe& keyframe = (*this)[id];
  places_.remove(keyframe);
  keyframe.descriptions = std::move(descriptions);
  places_.add(keyframe);
}

void Map::remove_keyframe(KeyframeId id, KeyframeId heir) {
  release(id, {heir, placement(heir).inverse() * placement(id)});
}

void Map::release(KeyframeId id, const AttachedPose& remains) {
  const Keyframe& keyframe = (*this)[id];
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark != LandmarkId::none) forget(id, observation.landmark);
  }
  places_.remove(keyframe);
  std::erase(fragments_.at(keyframe.fragment), id);
  keyframes_[number(id)] = {nullptr, remains, keyframe.fragment};
}

LandmarkId Map::add_landmark(Landmark landmark) {
  landmarks_.push_back(std::make_unique<Landmark>(std::move(landmark)));
  return LandmarkId{static_cast<int>(landmarks_.size()) - 1};
}

void Map::remove_landmark(LandmarkId id) {
  for (const ObservationRef& observation : (*this)[id].observations) {
    (*this)[observation.keyframe].observations[observation.observation].landmark = LandmarkId::none;
  }
  landmarks_[number(id)].reset();
}

void Map::merge_landmarks(LandmarkId kept, LandmarkId duplicate) {
  for (const ObservationRef& observation : (*this)[duplicate].observations) {
    const bool seen_already = observes(observation.keyframe, kept);
    (*this)[observation.keyframe].observations[observation.observation].landmark =
        seen_already ? LandmarkId::none : kept;
    if (!seen_already) (*this)[kept].observations.push_back(observation);
  }
  landmarks_[number(duplicate)].reset();
}

void Map::observe(KeyframeId keyframe, LandmarkId landmark, const Measurement& measurement) {
  if (observes(keyframe, landmark)) return;
  std::vector<Observation>& observations = (*this)[keyframe].observations;
  (*this)[landmark].observations.push_back({keyframe, static_cast<int>(observations.size())});
  observations.push_back({landmark, measurement});
}

void Map::forget(KeyframeId keyframe, LandmarkId landmark) {
  std::vector<ObservationRef>& observations = (*this)[landmark].observations;
  const auto observation = std::ranges::find(observations, keyframe, &ObservationRef::keyframe);
  (*this)[keyframe].observations[observation->observation].landmark = LandmarkId::none;
  observations.erase(observation);
  if (observations.empty()) remove_landmark(landmark);
}

bool Map::observes(KeyframeId keyframe, LandmarkId landmark) const {
  const std::vector<ObservationRef>& observations = (*this)[landmark].observations;
  return std::ranges::find(observations, keyframe, &ObservationRef::keyframe) != observations.end();
}

KeyframeId Map::heir_of(KeyframeId id) const {
  while (id != KeyframeId::none && !contains(id)) id = keyframes_[number(id)].remains.reference;
  return id;
}

Similarity Map::placement(KeyframeId id) const {
  Similarity offset;
  while (id != KeyframeId::none && !contains(id)) {
    const AttachedPose& remains = keyframes_[number(id)].remains;
    offset = remains.reference_from_camera * offset;
    id = remains.reference;
  }
  return id == KeyframeId::none ? offset : (*this)[id].placement() * offset;
}

int Map::fragment_of(KeyframeId id) const {
  while (!contains(id)) {
    const KeyframeSlot& slot = keyframes_[number(id)];
    if (slot.remains.reference == KeyframeId::none) return slot.fragment;
    id = slot.remains.reference;
  }
  return (*this)[id].fragment;
}

Pose Map::resolve(const AttachedPose& pose) const {
  return (placement(pose.reference) * pose.reference_from_camera).inverse().camera_pose();
}

std::vector<LandmarkId> Map::landmarks_of(std::span<const KeyframeId> keyframes) const {
  std::vector<bool> taken(landmarks_.size());
  std::vector<LandmarkId> ids;
  for (const KeyframeId keyframe : keyframes) {
    for (const Observation& observation : (*this)[keyframe].observations) {
      if (observation.landmark == LandmarkId::none || taken[number(observation.landmark)]) continue;
      taken[number(observation.landmark)] = true;
      ids.push_back(observation.landmark);
    }
  }
  std::ranges::sort(ids);
  return ids;
}

std::vector<Vote> Map::observers(std::span<const LandmarkId> landmarks) const {
  Ballot ballot;
  for (const LandmarkId id : landmarks) {
    if (!contains(id)) continue;
    for (const ObservationRef& observation : (*this)[id].observations)
      ballot.cast(observation.keyframe);
  }
  return ballot.result();
}

std::vector<Vote> Map::covisible(KeyframeId id) const {
  std::vector<LandmarkId> landmarks;
  for (const Observation& observation : (*this)[id].observations) {
    landmarks.push_back(observation.landmark);
  }
  std::vector<Vote> votes = observers(landmarks);
  std::erase_if(votes, [&](const Vote& vote) { return vote.keyframe == id; });
  return votes;
}

double Map::depth_quantile(KeyframeId id, double share) const {
  const Keyframe& keyframe = (*this)[id];
  std::vector<double> depths;
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark == LandmarkId::none) continue;
    const double depth = (keyframe.camera_from_world * (*this)[observation.landmark].position).z();
    if (depth > 0) depths.push_back(depth);
  }
  return depths.empty() ? 1 : quantile(std::move(depths), share);
}

}  // namespace holdfast
