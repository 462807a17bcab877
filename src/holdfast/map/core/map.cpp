#include "holdfast/map/core/map.hpp"

#include <algorithm>
#include <bit>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {

void Map::move_fragment(int fragment, const Similarity& new_from_old) {
  for (const KeyframeId id : fragments_.at(fragment)) {
    Keyframe& keyframe = (*this)[id];
    keyframe.place(new_from_old * keyframe.placement());
    for (PoseFactor& factor : keyframe.factors) {
      if (!factor.is_metric)
        factor.own_from_other = rescaled(factor.own_from_other, new_from_old.scale);
    }
    if (!keyframe.session) continue;
    for (auto& [landmark, seen] : keyframe.observations) seen.rescale(new_from_old.scale);
  }
  if (const auto found = saved_frames_.find(fragment); found != saved_frames_.end()) {
    SavedFrame& saved = found->second;
    saved.zoom *= new_from_old.scale;
    if (saved.up) saved.up = new_from_old.rotation * *saved.up;
  }
  if (const auto found = gravities_.find(fragment); found != gravities_.end()) {
    found->second.up = new_from_old.rotation * found->second.up;
  }
}

void Map::level(int fragment, const Levelling& levelling, const Eigen::Vector3d& pivot) {
  set_gravity(fragment, levelling.gravity);
  if (levelling.zoom != 1)
    move_fragment(fragment, {.translation = (1 - levelling.zoom) * pivot, .scale = levelling.zoom});
}

std::optional<Gravity> Map::best_gravity(int fragment) const {
  const auto found = gravities_.find(fragment);
  return found == gravities_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<SavedFrame> Map::saved_frame(int fragment) const {
  const auto found = saved_frames_.find(fragment);
  return found == saved_frames_.end() ? std::nullopt : std::optional(found->second);
}

void Map::fuse_fragment(int fragment, int target, const Similarity& target_from_fragment) {
  move_fragment(fragment, target_from_fragment);
  const std::vector<KeyframeId> ids = std::move(fragments_.extract(fragment).mapped());
  std::vector<KeyframeId>& joined = fragments_.at(target);
  for (const KeyframeId id : ids) {
    (*this)[id].fragment = target;
    joined.push_back(id);
  }
  std::ranges::sort(joined);
  if (const auto own = saved_frames_.extract(fragment); own && saved_frames_.contains(target)) {
    if (!saved_frames_[target].up) saved_frames_[target].up = own.mapped().up;
  }
  if (const auto own = gravities_.extract(fragment); own && target_from_fragment.scale == 1) {
    gravities_.try_emplace(target, own.mapped());
  }
}

void Map::remove_fragment(int fragment) {
  const std::vector<KeyframeId> ids = fragments_.at(fragment);
  std::erase_if(loops_,
                [&](const Loop& loop) { return (*this)[loop.keyframe].fragment == fragment; });
  for (const KeyframeId id : ids)
    release(id, {KeyframeId::none, fragment, (*this)[id].placement()});
  fragments_.erase(fragment);
  gravities_.erase(fragment);
}

Keyframe& Map::add_keyframe(int fragment, int frame, const MotionState& state) {
  const KeyframeId id{keyframes_made()};
  keyframes_.push_back({std::make_unique<Keyframe>(Keyframe{state, id, fragment, frame})});
  fragments_[fragment].push_back(id);
  return (*this)[id];
}

KeyframeId Map::add_remains(KeyframeId heir, const Similarity& heir_from_keyframe) {
  keyframes_.push_back({nullptr, {heir, (*this)[heir].fragment, heir_from_keyframe}});
  return KeyframeId{keyframes_made() - 1};
}

void Map::index_loaded_keyframes(bool hold) {
  std::vector<const Keyframe*> all;
  for (const KeyframeSlot& slot : keyframes_) {
    if (slot.alive) all.push_back(slot.alive.get());
  }
  places_.set_loaded(all);
  held_ = hold ? keyframes_made() : 0;
}

std::span<const KeyframeId> Map::own_keyframes(int fragment) const {
  const std::vector<KeyframeId>& ids = fragments_.at(fragment);
  return {std::ranges::lower_bound(ids, KeyframeId{held_}), ids.end()};
}

void Map::describe(KeyframeId id, std::vector<Description> descriptions) {
  Keyframe& keyframe = (*this)[id];
  places_.remove(keyframe);
  keyframe.descriptions = std::move(descriptions);
  places_.add(keyframe);
}

void Map::remove_keyframe(KeyframeId id, KeyframeId heir) {
  const Keyframe& removed = (*this)[id];
  const PoseLink& up = removed.parent;
  for (const KeyframeId other : fragments_.at(removed.fragment)) {
    if (MotionLink& motion = (*this)[other].link; motion.from == id)
      motion = removed.link.joined(motion);
    PoseLink& link = (*this)[other].parent;
    if (link.other != id) continue;
    link = {up.other, up.other_from_own * link.other_from_own, up.travel + link.travel,
            up.turn + link.turn, up.slack + link.slack * up.other_from_own.scale};
  }
  release(id, {heir, removed.fragment, placement(heir).inverse() * placement(id)});
}

void Map::compact(KeyframeId id) {
  Keyframe& keyframe = (*this)[id];
  std::vector<int> new_index;
  int kept = 0;
  for (const Observation& observation : keyframe.observations) {
    new_index.push_back(observation.landmark == LandmarkId::none ? -1 : kept);
    if (observation.landmark == LandmarkId::none) continue;
    auto& refs = (*this)[observation.landmark].observations;
    std::ranges::find(refs, id, &ObservationRef::keyframe)->observation = kept;
    keyframe.observations[kept++] = observation;
  }
  keyframe.observations.resize(kept);
  keyframe.observations.shrink_to_fit();
  for (Description& description : keyframe.descriptions) {
    if (description.observation >= 0) description.observation = new_index[description.observation];
  }
}

void Map::add_motion_link(KeyframeId id, int from_frame, MotionLink link) {
  const std::vector<KeyframeId>& ids = fragments_.at((*this)[id].fragment);
  const auto from = std::find_if(ids.rbegin(), ids.rend(), [&](KeyframeId other) {
    return (*this)[other].frame == from_frame;
  });
  if (from == ids.rend() || link.intervals.empty()) return;
  link.from = *from;
  (*this)[id].link = std::move(link);
}

// Its error is a mean of the errors of its landmarks' hosts, so the mean of their covariances is an
// upper bound, whatever the correlation between them.
void Map::set_covariance(KeyframeId id, const Matrix6d& own) {
  Keyframe& keyframe = (*this)[id];
  Ballot hosts;
  if (keyframe.parent.other != KeyframeId::none) hosts.cast(keyframe.parent.other);
  for (const auto& [landmark, seen] : keyframe.observations) {
    const KeyframeId host = landmark == LandmarkId::none ? id : heir_of((*this)[landmark].host);
    if (host != id && host != KeyframeId::none) hosts.cast(host);
  }
  Matrix6d sum = Matrix6d::Zero();
  int count = 0;
  for (const Vote& vote : hosts.result()) {
    sum += vote.count * (*this)[vote.keyframe].world_covariance();
    count += vote.count;
  }
  const Matrix6d to_camera = adjoint(keyframe.camera_from_world);
  const Twist units = twist_of(1 / keyframe.scale, 1);
  keyframe.covariance = units.asDiagonal() *
                        (own + to_camera * sum * to_camera.transpose() / std::max(count, 1)) *
                        units.asDiagonal();
}

PoseLink Map::link(KeyframeId id, const Similarity& placement, KeyframeId other) const {
  const Similarity other_from_own = (*this)[other].placement().inverse() * placement;
  const double depth = depth_quantile(id, 0.5) / (*this)[id].scale * other_from_own.scale;
  return {other, other_from_own, other_from_own.translation.norm() / depth,
          log_rotation(other_from_own.rotation).norm()};
}

void Map::remove_loop(KeyframeId keyframe) {
  std::erase_if(loops_, [&](const Loop& loop) { return loop.keyframe == keyframe; });
}

void Map::release(KeyframeId id, const Remains& remains) {
  const Keyframe& keyframe = (*this)[id];
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark != LandmarkId::none) forget(id, observation.landmark);
  }
  places_.remove(keyframe);
  std::erase(fragments_.at(keyframe.fragment), id);
  keyframes_[number(id)] = {nullptr, remains};
}

LandmarkId Map::add_landmark(Landmark landmark) {
  if (free_slots_.empty()) {
    free_slots_.push_back(static_cast<int>(landmarks_.size()));
    landmarks_.push_back({nullptr, LandmarkId{free_slots_.back() * kUsesPerSlot}});
  }
  LandmarkSlot& slot = landmarks_[free_slots_.front()];
  free_slots_.pop_front();
  slot.alive = std::make_unique<Landmark>(std::move(landmark));
  return slot.id;
}

// A slot that has run out of ids stays empty, so that an old id never names a new landmark.
void Map::free_slot(LandmarkId id) {
  LandmarkSlot& slot = landmarks_[slot_of(id)];
  slot.alive.reset();
  if ((number(id) + 1) % kUsesPerSlot == 0) return;
  slot.id = LandmarkId{number(id) + 1};
  free_slots_.push_back(slot_of(id));
}

HomogeneousPoint Map::position(LandmarkId id) const {
  const Landmark& landmark = (*this)[id];
  const Similarity host = placement(landmark.host);
  const double w = landmark.in_host.w / host.scale;
  return {host.rotation * landmark.in_host.xyz + w * host.translation, w};
}

void Map::set_position(LandmarkId id, const HomogeneousPoint& position) {
  Landmark& landmark = (*this)[id];
  landmark.in_host = (placement(landmark.host).inverse() * position).normalized();
  landmark.in_host.w = std::max(landmark.in_host.w, 0.0);
}

void Map::count_shared(KeyframeId id, std::span<const ObservationRef> others, int change) {
  const auto count = [&](KeyframeId one, KeyframeId other) {
    std::vector<Vote>& votes = keyframes_[number(one)].covisible;
    auto vote = std::ranges::lower_bound(votes, other, {}, &Vote::keyframe);
    if (vote == votes.end() || vote->keyframe != other) vote = votes.insert(vote, {other, 0});
    vote->count += change;
    if (vote->count == 0) votes.erase(vote);
  };
  for (const ObservationRef& other : others) {
    count(id, other.keyframe);
    count(other.keyframe, id);
  }
}

void Map::uncount(LandmarkId id) {
  const std::span<const ObservationRef> observations = (*this)[id].observations;
  for (std::size_t i = 1; i < observations.size(); ++i)
    count_shared(observations[i].keyframe, observations.first(i), -1);
}

void Map::remove_landmark(LandmarkId id) {
  uncount(id);
  for (const ObservationRef& observation : (*this)[id].observations) {
    (*this)[observation.keyframe].observations[observation.observation].landmark = LandmarkId::none;
  }
  free_slot(id);
}

void Map::merge_landmarks(LandmarkId kept, LandmarkId duplicate) {
  uncount(duplicate);
  for (const ObservationRef& observation : (*this)[duplicate].observations) {
    const bool seen_already = observes(observation.keyframe, kept);
    (*this)[observation.keyframe].observations[observation.observation].landmark =
        seen_already ? LandmarkId::none : kept;
    if (seen_already) continue;
    count_shared(observation.keyframe, (*this)[kept].observations, 1);
    (*this)[kept].observations.push_back(observation);
  }
  free_slot(duplicate);
}

void Map::observe(KeyframeId keyframe, LandmarkId landmark, const Measurement& measurement) {
  if (observes(keyframe, landmark)) return;
  count_shared(keyframe, (*this)[landmark].observations, 1);
  std::vector<Observation>& observations = (*this)[keyframe].observations;
  (*this)[landmark].observations.push_back({keyframe, static_cast<int>(observations.size())});
  observations.push_back({landmark, measurement});
}

void Map::forget(KeyframeId keyframe, LandmarkId landmark) {
  std::vector<ObservationRef>& observations = (*this)[landmark].observations;
  const auto observation = std::ranges::find(observations, keyframe, &ObservationRef::keyframe);
  (*this)[keyframe].observations[observation->observation].landmark = LandmarkId::none;
  observations.erase(observation);
  count_shared(keyframe, observations, -1);
  if (observations.empty()) remove_landmark(landmark);
}

bool Map::observes(KeyframeId keyframe, LandmarkId landmark) const {
  const std::vector<ObservationRef>& observations = (*this)[landmark].observations;
  return std::ranges::find(observations, keyframe, &ObservationRef::keyframe) != observations.end();
}

KeyframeId Map::heir_of(KeyframeId id) const {
  while (id != KeyframeId::none && !contains(id)) id = keyframes_[number(id)].remains.heir;
  return id;
}

Similarity Map::placement(KeyframeId id) const {
  if (id != KeyframeId::none && contains(id)) return (*this)[id].placement();
  Similarity offset;
  while (id != KeyframeId::none && !contains(id)) {
    const Remains& remains = keyframes_[number(id)].remains;
    offset = remains.heir_from_keyframe * offset;
    id = remains.heir;
  }
  return id == KeyframeId::none ? offset : (*this)[id].placement() * offset;
}

int Map::fragment_of(KeyframeId id) const {
  while (!contains(id)) {
    const Remains& remains = keyframes_[number(id)].remains;
    if (remains.heir == KeyframeId::none) return remains.fragment;
    id = remains.heir;
  }
  return (*this)[id].fragment;
}

std::vector<LandmarkId> Map::landmarks_of(std::span<const KeyframeId> keyframes) const {
  constexpr int kBits = 64;
  std::vector<std::uint64_t> taken(landmarks_.size() / kBits + 1);
  for (const KeyframeId keyframe : keyframes) {
    for (const auto& [landmark, seen] : (*this)[keyframe].observations) {
      if (landmark != LandmarkId::none)
        taken[slot_of(landmark) / kBits] |= 1ULL << slot_of(landmark) % kBits;
    }
  }
  std::vector<LandmarkId> ids;
  for (std::size_t word = 0; word < taken.size(); ++word) {
    for (std::uint64_t bits = taken[word]; bits != 0; bits &= bits - 1)
      ids.push_back(landmarks_[word * kBits + std::countr_zero(bits)].id);
  }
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
  std::vector<Vote> votes = keyframes_[number(id)].covisible;
  rank(votes);
  return votes;
}

double Map::depth_quantile(KeyframeId id, double share) const {
  const Keyframe& keyframe = (*this)[id];
  std::vector<double> finite;
  std::vector<double> unsure;
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark == LandmarkId::none) continue;
    const HomogeneousPoint point = keyframe.camera_from_world * position(observation.landmark);
    if (point.w > 0)
      ((*this)[observation.landmark].has_finite_depth() ? finite : unsure)
          .push_back(1 / point.inverse_depth());
  }
  if (!finite.empty()) return quantile(std::move(finite), share);
  if (keyframe.surface) return keyframe.surface->median_depth();
  return unsure.empty() ? 1 : quantile(std::move(unsure), share);
}

}  // namespace holdfast
