#pragma once

#include <algorithm>
#include <vector>

#include "holdfast/map/keyframe.hpp"

namespace holdfast {

struct Vote {
  KeyframeId keyframe;
  int count;
};

/// Counts votes for keyframes.
class Ballot {
 public:
  void cast(KeyframeId keyframe) {
    if (number(keyframe) >= std::ssize(counts_)) counts_.resize(number(keyframe) + 1);
    if (counts_[number(keyframe)]++ == 0) candidates_.push_back(keyframe);
  }

  /// Most votes first; among equals, the newest.
  [[nodiscard]] std::vector<Vote> result() const {
    std::vector<Vote> votes;
    votes.reserve(candidates_.size());
    for (const KeyframeId id : candidates_) votes.push_back({id, counts_[number(id)]});
    std::ranges::sort(votes, std::greater(),
                      [](const Vote& vote) { return std::pair(vote.count, vote.keyframe); });
    return votes;
  }

 private:
  std::vector<int> counts_;
  std::vector<KeyframeId> candidates_;
};

}  // namespace holdfast
