#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "holdfast/map/core/keyframe.hpp"

namespace holdfast {

struct Vote {
  KeyframeId keyframe;
  int count;
};

/// Most votes first; among equals, the newest.
inline void rank(std::vector<Vote>& votes) {
  std::ranges::sort(votes, std::greater(),
                    [](const Vote& vote) { return std::pair(vote.count, vote.keyframe); });
}

/// Counts votes for keyframes.
class Ballot {
 public:
  void cast(KeyframeId keyframe) {
    if (number(keyframe) >= std::ssize(counts_)) counts_.resize(number(keyframe) + 1);
    if (counts_[number(keyframe)]++ == 0) candidates_.push_back(keyframe);
  }

  /// Most votes first.
  [[nodiscard]] std::vector<Vote> result() const {
    std::vector<Vote> votes;
    votes.reserve(candidates_.size());
    for (const KeyframeId id : candidates_) votes.push_back({id, counts_[number(id)]});
    rank(votes);
    return votes;
  }

 private:
  std::vector<int> counts_;
  std::vector<KeyframeId> candidates_;
};

/// Lets each query descriptor vote for the keyframe that has its nearest neighbour, or "twin".
class TwinSearch {
 public:
  /// `excluded` must be sorted. A twin differs in at most `max_distance` bits.
  TwinSearch(std::span<const Descriptor> descriptors, std::span<const KeyframeId> excluded,
             int max_distance)
      : descriptors_(descriptors),
        excluded_(excluded),
        nearest_(descriptors.size(), {max_distance + 1, KeyframeId::none}) {}

  void consider(int index, const Descriptor& other, KeyframeId keyframe) {
    const int distance = hamming_distance(descriptors_[index], other);
    if (distance < nearest_[index].first && !std::ranges::binary_search(excluded_, keyframe))
      nearest_[index] = {distance, keyframe};
  }

  [[nodiscard]] std::vector<Vote> votes() const {
    Ballot ballot;
    for (const auto& [distance, keyframe] : nearest_) {
      if (keyframe != KeyframeId::none) ballot.cast(keyframe);
    }
    return ballot.result();
  }

 private:
  std::span<const Descriptor> descriptors_;
  std::span<const KeyframeId> excluded_;
  std::vector<std::pair<int, KeyframeId>> nearest_;
};

}  // namespace holdfast
