#pragma once

#include <array>
#include <deque>
#include <span>
#include <vector>

#include "holdfast/map/core/packed_index.hpp"

namespace holdfast {

/// Finds keyframes that look like an image, with no vocabulary: descriptors go into binary trees
/// that branch on one bit and grow as they fill (after Schlegel and Grisetti's HBST, 2018).
/// A query reads one leaf of each tree, so its time grows with the logarithm of the map.
class PlaceIndex {
 public:
  void add(const Keyframe& keyframe);
  void remove(const Keyframe& keyframe);
  /// Loaded keyframes have an index of their own, so that this run's keyframes of the same place
  /// cannot take their votes.
  void set_loaded(std::span<const Keyframe* const> keyframes) { loaded_ = PackedIndex(keyframes); }

  /// Each descriptor votes for the keyframe that has its nearest neighbour. Consecutive keyframes
  /// show one place, so their votes are pooled on the best of them. Most votes first.
  [[nodiscard]] std::vector<Vote> query(std::span<const Descriptor> descriptors,
                                        std::vector<KeyframeId> excluded) const;

  /// How many stored descriptors a query for this one is compared with.
  [[nodiscard]] int comparisons(const Descriptor& descriptor) const;

  /// The number of node and descriptor slots. New ones reuse the slots of removed ones.
  [[nodiscard]] std::size_t slots() const;

 private:
  struct Entry {
    Descriptor descriptor;
    KeyframeId keyframe;
  };
  // `sketch` is 32 bits of a different word than the one that the tree branches on. Comparing it
  // rejects most entries without loading their descriptors, which would miss the cache.
  struct Item {
    std::uint32_t sketch;
    int entry;
  };
  struct Node {
    int bit = -1;  // -1 in a leaf
    int first_child = 0;
    std::vector<Item> items;
  };
  // Tree i branches on the bits of word i, so noise seldom hides a true match in all four trees.
  using Tree = std::vector<Node>;

  [[nodiscard]] int leaf_of(int tree, const Descriptor& descriptor, int node = 0) const;
  [[nodiscard]] std::vector<int> leaves_of(int tree, std::span<const Descriptor> descriptors) const;
  void split(int tree, int leaf);
  void join_sparse_leaves(int tree, int node, const Descriptor& descriptor);

  std::array<Tree, 4> trees_{Tree(1), Tree(1), Tree(1), Tree(1)};
  std::array<std::vector<int>, 4> free_pairs_;  // unused sibling nodes, by the first one's index
  std::deque<Entry> entries_;  // a vector would need three times the memory while it grows
  std::vector<int> free_entries_;
  PackedIndex loaded_;
};

}  // namespace holdfast
