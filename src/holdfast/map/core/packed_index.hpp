#pragma once

#include <span>

#include "holdfast/map/core/ballot.hpp"

namespace holdfast {

/// The trees of PlaceIndex for keyframes that never change: built all at once, and laid out in flat
/// arrays, so that a large map loads and answers quickly.
class PackedIndex {
 public:
  PackedIndex() = default;
  explicit PackedIndex(std::span<const Keyframe* const> keyframes);

  /// Each descriptor votes for the keyframe that has its nearest twin within `max_distance` bits.
  /// `excluded` must be sorted.
  [[nodiscard]] std::vector<Vote> query(std::span<const Descriptor> descriptors,
                                        std::span<const KeyframeId> excluded,
                                        int max_distance) const;

 private:
  // A leaf holds the items from `first` on. Otherwise `first` is the first of two children.
  struct Node {
    int first;
    std::int16_t bit;  // -1 in a leaf
    std::int16_t count;
  };
  struct Item {
    std::uint64_t word;
    int entry;
  };
  // `words` holds a different word of each descriptor than the one that the tree branches on.
  // Comparing it rejects most entries without loading their descriptors, which would miss the
  // cache.
  struct Tree {
    std::vector<Node> nodes;
    std::vector<std::uint64_t> words;
    std::vector<int> entries;
  };

  static void grow(Tree& tree, int node, std::span<Item> items, int first);

  std::vector<Descriptor> descriptors_;
  std::vector<KeyframeId> keyframes_;
  std::array<Tree, 4> trees_;
};

}  // namespace holdfast
