#pragma once

#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// Where every keyframe, removed or not, was at one moment. It places frames without the map.
class KeyframeTable {
 public:
  struct Row {
    Similarity placement;
    int fragment;
    int frame;       ///< -1 if the keyframe has been removed
    bool in_memory;  ///< whether its fragment is still in memory
  };

  explicit KeyframeTable(const Map& map) {
    rows_.reserve(map.keyframes_made());
    for (int i = 0; i < map.keyframes_made(); ++i) {
      const KeyframeId id{i};
      const int fragment = map.fragment_of(id);
      rows_.push_back({map.placement(id), fragment, map.contains(id) ? map[id].frame : -1,
                       map.fragments().contains(fragment)});
    }
  }

  const Row& operator[](KeyframeId id) const { return rows_[number(id)]; }

 private:
  std::vector<Row> rows_;
};

}  // namespace holdfast
