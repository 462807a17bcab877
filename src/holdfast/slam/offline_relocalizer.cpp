#include "holdfast/slam/offline_relocalizer.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {
namespace {

constexpr int kMaxRounds = 3;
constexpr int kMaxBreakFrames = 15;  // keyframes this close in the input count as adjacent
constexpr int kCandidatesAcrossBreak = 3;

std::size_t bytes_of(const Images& images) {
  std::size_t bytes = images.grey[0].total() * 3 / 2;
  for (const cv::Mat* image : {&images.right, &images.depth, &images.mask}) {
    bytes += image->total() * image->elemSize();
  }
  return bytes;
}

// The keyframes of other fragments that are nearest in the input.
std::vector<KeyframeId> across_breaks(const Map& map, const Keyframe& keyframe) {
  std::vector<KeyframeId> others;
  for (const auto& [label, ids] : map.fragments()) {
    if (label != keyframe.fragment) others.insert(others.end(), ids.begin(), ids.end());
  }
  std::ranges::stable_sort(others, {},
                           [&](KeyframeId id) { return std::abs(map[id].frame - keyframe.frame); });
  others.resize(std::min<std::size_t>(others.size(), kCandidatesAcrossBreak));
  return others;
}

std::optional<Revisit> find_other_fragment(Estimator& estimator, const Keyframe& keyframe) {
  if (!keyframe.images) return std::nullopt;
  const Backend& backend = estimator.backend();
  const std::vector<Keypoint> keypoints = estimator.sensor().keypoints(*keyframe.images);
  auto revisit = backend.revisits().detect_elsewhere(keyframe.id, keypoints);
  for (const KeyframeId other : across_breaks(backend.map(), keyframe)) {
    if (revisit) break;
    const bool adjacent = std::abs(backend.map()[other].frame - keyframe.frame) <= kMaxBreakFrames;
    revisit = backend.revisits().verify(keyframe.id, keypoints, other, adjacent);
  }
  return revisit;
}

bool join_two_fragments(Estimator& estimator) {
  Backend& backend = estimator.backend();
  if (backend.map().fragments().size() < 2) return false;
  for (const auto& [label, ids] : backend.map().fragments()) {
    for (const KeyframeId id : ids) {
      const auto revisit = find_other_fragment(estimator, backend.map()[id]);
      if (!revisit) continue;
      if (const auto event = backend.apply(*revisit)) estimator.log().add_event(*event);
      return true;
    }
  }
  return false;
}

}  // namespace

void OfflineRelocalizer::keep(const Images& images) {
  if (frames_.contains(images.frame)) return;
  Images kept = images;
  kept.colour
      .release();  // it would take twice the memory of the rest, only to tint a few landmarks
  bytes_ += bytes_of(frames_.emplace(images.frame, kept.owned()).first->second);
  while (bytes_ > max_bytes_) {
    bytes_ -= bytes_of(frames_.begin()->second);
    frames_.erase(frames_.begin());
  }
}

// The last frame before a break and the first after it overlap more than any keyframes do.
void OfflineRelocalizer::add_keyframes_at_breaks(Estimator& estimator) const {
  const Map& map = estimator.backend().map();
  const auto result_of = [&](const Images& images) {
    return estimator.log().result(images.frame, map);
  };
  const Images* before = nullptr;
  for (const auto& [frame, images] : frames_) {
    if (!map.fragments().contains(result_of(images).fragment)) continue;
    const Images* const previous = std::exchange(before, &images);
    if (previous == nullptr || result_of(*previous).fragment == result_of(images).fragment)
      continue;
    for (const Images* side : {previous, &images}) {
      if (result_of(*side).keyframe) continue;
      estimator.resume_at(*side);
      if (estimator.tracker().estimate().inliers.empty()) continue;
      estimator.add_keyframe(*side, {});
      estimator.settle();
    }
  }
}

template <class Iterator>
bool OfflineRelocalizer::sweep(Estimator& estimator, Iterator first, Iterator last) {
  const Map& map = estimator.backend().map();
  bool found_any = false;
  const Images* neighbour = nullptr;  // the nearest frame before this one that has a pose
  const Images* tracker_at = nullptr;
  for (; first != last; ++first) {
    const Images& images = first->second;
    if (const auto pose = estimator.log().pose(images.frame)) {
      neighbour = map.fragments().contains(map.fragment_of(pose->reference)) ? &images : nullptr;
      continue;
    }
    LazyKeypoints keypoints(estimator.sensor(), images);
    bool found = false;
    if (neighbour != nullptr) {
      if (tracker_at != neighbour) estimator.resume_at(*neighbour);
      tracker_at = neighbour;
      found = estimator.track(images, estimator.tracker().follow(images), keypoints);
    }
    if (!found && !estimator.relocalize(images, keypoints)) continue;
    estimator.update_map(images, keypoints);
    estimator.settle();
    neighbour = tracker_at = &images;
    found_any = true;
  }
  return found_any;
}

void OfflineRelocalizer::run(Estimator& estimator) {
  for (int round = 0; round < kMaxRounds; ++round) {
    add_keyframes_at_breaks(estimator);
    while (join_two_fragments(estimator)) {
    }
    const bool backwards = sweep(estimator, frames_.rbegin(), frames_.rend());
    const bool forwards = sweep(estimator, frames_.begin(), frames_.end());
    if (!backwards && !forwards) break;
  }
  frames_.clear();
}

}  // namespace holdfast
