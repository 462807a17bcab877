#include "holdfast/map/core/packed_index.hpp"

#include "holdfast/map/core/bit_words.hpp"

namespace holdfast {
namespace {

constexpr std::ptrdiff_t kPackedLeaf = 48;

}  // namespace

void PackedIndex::grow(Tree& tree, int node, std::span<Item> items, int first) {
  constexpr std::ptrdiff_t kMostAlike = 256;  // caps a leaf of equal words, which cannot be split
  tree.nodes[node] = {first, -1,
                      static_cast<std::int16_t>(std::min(std::ssize(items), kMostAlike))};
  if (std::ssize(items) <= kPackedLeaf) return;

  const auto evenest = evenest_bit(items.size(), [&](std::size_t i) { return items[i].word; });
  if (!evenest) return;

  // Without a branch, which would be mispredicted half of the time.
  std::size_t zeros = 0;
  for (Item& item : items) {
    const std::size_t is_zero = ~(item.word >> *evenest) & 1U;
    std::swap(item, items[zeros]);
    zeros += is_zero;
  }
  const int child = static_cast<int>(tree.nodes.size());
  tree.nodes[node] = {child, static_cast<std::int16_t>(*evenest), 0};
  tree.nodes.resize(child + 2);
  grow(tree, child, items.first(zeros), first);
  grow(tree, child + 1, items.subspan(zeros), first + static_cast<int>(zeros));
}

PackedIndex::PackedIndex(std::span<const Keyframe* const> keyframes) {
  for (const Keyframe* keyframe : keyframes) {
    for (const Description& description : keyframe->descriptions) {
      descriptors_.push_back(description.descriptor);
      keyframes_.push_back(keyframe->id);
    }
  }
  std::vector<Item> items(descriptors_.size());
  for (std::size_t word = 0; word < trees_.size(); ++word) {
    for (int i = 0; i < std::ssize(items); ++i) items[i] = {descriptors_[i][word], i};
    Tree& tree = trees_[word];
    tree.nodes.resize(1);
    grow(tree, 0, items, 0);
    tree.words.reserve(items.size());
    tree.entries.reserve(items.size());
    for (const Item& item : items) {
      tree.words.push_back(descriptors_[item.entry][(word + 1) % trees_.size()]);
      tree.entries.push_back(item.entry);
    }
  }
}

std::vector<Vote> PackedIndex::query(std::span<const Descriptor> descriptors,
                                     std::span<const KeyframeId> excluded, int max_distance) const {
  if (descriptors_.empty()) return {};
  const int max_in_word = max_distance / 3;  // one word has a quarter of the distance on average
  // Descend, filter and compare in separate passes, each of which prefetches for the next.
  std::vector<std::pair<int, int>> candidates;  // a descriptor and an entry
  std::vector<Node> leaves(descriptors.size());
  for (std::size_t word = 0; word < trees_.size(); ++word) {
    const Tree& tree = trees_[word];
    std::ranges::fill(leaves, tree.nodes.front());
    // All descend one level at a time, so that their cache misses overlap.
    for (bool descends = true; descends;) {
      descends = false;
      for (std::size_t i = 0; i < descriptors.size(); ++i) {
        Node& node = leaves[i];
        if (node.bit < 0) continue;
        node = tree.nodes[node.first + ((descriptors[i][word] >> node.bit) & 1U)];
        descends = true;
      }
    }
    for (const Node& leaf : leaves) {
      for (int k = 0; k < leaf.count; k += 8) __builtin_prefetch(&tree.words[leaf.first + k]);
    }
    for (int i = 0; i < std::ssize(descriptors); ++i) {
      const std::uint64_t other = descriptors[i][(word + 1) % trees_.size()];
      for (int item = leaves[i].first; item < leaves[i].first + leaves[i].count; ++item) {
        if (bits_apart(other, tree.words[item]) > max_in_word) continue;
        candidates.emplace_back(i, tree.entries[item]);
        __builtin_prefetch(&descriptors_[tree.entries[item]]);
      }
    }
  }
  TwinSearch twins(descriptors, excluded, max_distance);
  for (const auto& [i, entry] : candidates)
    twins.consider(i, descriptors_[entry], keyframes_[entry]);
  return twins.votes();
}

}  // namespace holdfast
