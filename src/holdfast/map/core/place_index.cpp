#include "holdfast/map/core/place_index.hpp"

#include <algorithm>
#include <utility>

#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/map/core/bit_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kLeafSize = 48;
constexpr int kMaxTwinDistance = 50;
constexpr int kMaxSketchDistance = 9;  // on average, a true match has at most 6 and others 16

std::uint32_t sketch_of(int tree, const Descriptor& descriptor) {
  return static_cast<std::uint32_t>(descriptor[(tree + 1) % descriptor.size()]);
}

std::vector<Vote> pooled(const std::vector<Vote>& votes) {
  constexpr int kReach = 2;
  std::vector<Vote> runs;
  for (const Vote& vote : votes) {
    const auto run = std::ranges::find_if(runs, [&](const Vote& best) {
      return std::abs(number(best.keyframe) - number(vote.keyframe)) <= kReach;
    });
    if (run == runs.end()) {
      runs.push_back(vote);
    } else {
      run->count += vote.count;
    }
  }
  std::ranges::stable_sort(runs, std::greater(), &Vote::count);
  return runs;
}

}  // namespace

int PlaceIndex::leaf_of(int tree, const Descriptor& descriptor, int node) const {
  const Tree& nodes = trees_[tree];
  while (nodes[node].bit >= 0) {
    node = nodes[node].first_child + static_cast<int>((descriptor[tree] >> nodes[node].bit) & 1U);
  }
  return node;
}

// The index is far larger than the cache. All descriptors descend one level at a time, so that
// their cache misses overlap.
std::vector<int> PlaceIndex::leaves_of(int tree, std::span<const Descriptor> descriptors) const {
  const Tree& nodes = trees_[tree];
  std::vector<int> leaves(descriptors.size());
  for (bool descends = true; descends;) {
    descends = false;
    for (std::size_t i = 0; i < descriptors.size(); ++i) {
      const Node& node = nodes[leaves[i]];
      if (node.bit < 0) continue;
      leaves[i] = node.first_child + static_cast<int>((descriptors[i][tree] >> node.bit) & 1U);
      __builtin_prefetch(&nodes[leaves[i]]);
      descends = true;
    }
  }
  return leaves;
}

void PlaceIndex::split(int tree, int leaf) {
  Tree& nodes = trees_[tree];
  std::vector<std::uint64_t> words(
      nodes[leaf].items.size());  // read first, so that cache misses overlap
  std::ranges::transform(nodes[leaf].items, words.begin(),
                         [&](const Item& item) { return entries_[item.entry].descriptor[tree]; });
  const auto evenest = evenest_bit(words.size(), [&](std::size_t i) { return words[i]; });
  if (!evenest) return;

  const std::vector<Item> items = std::exchange(nodes[leaf].items, {});
  nodes[leaf].bit = static_cast<int>(*evenest);
  std::vector<int>& free_pairs = free_pairs_[tree];
  if (free_pairs.empty()) {
    free_pairs.push_back(static_cast<int>(nodes.size()));
    nodes.resize(nodes.size() + 2);
  }
  nodes[leaf].first_child = free_pairs.back();
  free_pairs.pop_back();
  Node* children = &nodes[nodes[leaf].first_child];
  for (const int side : {0, 1}) children[side].items.reserve(kLeafSize);
  for (std::size_t i = 0; i < items.size(); ++i)
    children[(words[i] >> *evenest) & 1U].items.push_back(items[i]);
}

// Undoes the splits on a descriptor's way down whose leaves have nearly emptied.
void PlaceIndex::join_sparse_leaves(int tree, int node, const Descriptor& descriptor) {
  Node& parent = trees_[tree][node];
  if (parent.bit < 0) return;
  const int first = parent.first_child;
  join_sparse_leaves(tree, first + static_cast<int>((descriptor[tree] >> parent.bit) & 1U),
                     descriptor);
  Node& left = trees_[tree][first];
  Node& right = trees_[tree][first + 1];
  if (left.bit >= 0 || right.bit >= 0 || left.items.size() + right.items.size() > kLeafSize / 3) {
    return;
  }
  left.items.insert(left.items.end(), right.items.begin(), right.items.end());
  parent = {.items = std::move(left.items)};
  left = right = Node();
  free_pairs_[tree].push_back(first);
}

std::size_t PlaceIndex::slots() const {
  std::size_t count = entries_.size();
  for (const Tree& tree : trees_) count += tree.size();
  return count;
}

void PlaceIndex::add(const Keyframe& keyframe) {
  std::vector<int> added;
  std::vector<Descriptor> descriptors;
  for (const Description& description : keyframe.descriptions) {
    if (free_entries_.empty()) {
      free_entries_.push_back(static_cast<int>(entries_.size()));
      entries_.emplace_back();
    }
    added.push_back(free_entries_.back());
    free_entries_.pop_back();
    descriptors.push_back(description.descriptor);
    entries_[added.back()] = {description.descriptor, keyframe.id};
  }
  parallel_for(trees_.size(), [&](int tree) {
    const std::vector<int> leaves = leaves_of(tree, descriptors);
    for (std::size_t i = 0; i < added.size(); ++i) {
      const int leaf = leaf_of(tree, descriptors[i], leaves[i]);  // it may have split since
      std::vector<Item>& items = trees_[tree][leaf].items;
      items.push_back({sketch_of(tree, descriptors[i]), added[i]});
      if (items.size() % kLeafSize == 0) split(tree, leaf);
    }
  });
}

void PlaceIndex::remove(const Keyframe& keyframe) {
  for (const Description& description : keyframe.descriptions) {
    for (int tree = 0; tree < std::ssize(trees_); ++tree) {
      std::erase_if(trees_[tree][leaf_of(tree, description.descriptor)].items,
                    [&](const Item& item) {
                      if (entries_[item.entry].keyframe != keyframe.id) return false;
                      if (tree == 0) free_entries_.push_back(item.entry);
                      return true;
                    });
      join_sparse_leaves(tree, 0, description.descriptor);
    }
  }
}

std::vector<Vote> PlaceIndex::query(std::span<const Descriptor> descriptors,
                                    std::vector<KeyframeId> excluded) const {
  std::ranges::sort(excluded);
  // For each tree: pairs of a query descriptor's index and an entry that may match it.
  std::array<std::vector<std::pair<int, const Entry*>>, 4> candidates;
  parallel_for(trees_.size(), [&](int tree) {
    constexpr int kAhead = 6;  // how many leaves ahead to prefetch
    const std::vector<int> leaves = leaves_of(tree, descriptors);
    for (int i = 0; i < std::ssize(leaves); ++i) {
      const std::vector<Item>& later = trees_[tree][leaves[(i + kAhead) % leaves.size()]].items;
      for (std::size_t k = 0; k < later.size(); k += 8) __builtin_prefetch(&later[k]);
      const std::uint32_t own = sketch_of(tree, descriptors[i]);
      for (const auto& [sketch, entry] : trees_[tree][leaves[i]].items) {
        if (bits_apart(sketch, own) <= kMaxSketchDistance)
          candidates[tree].emplace_back(i, &entries_[entry]);
      }
    }
  });
  TwinSearch twins(descriptors, excluded, kMaxTwinDistance);
  for (const auto& some : candidates) {
    constexpr std::size_t kAhead = 16;
    for (std::size_t i = 0; i < some.size(); ++i) {
      __builtin_prefetch(some[std::min(i + kAhead, some.size() - 1)].second);
      twins.consider(some[i].first, some[i].second->descriptor, some[i].second->keyframe);
    }
  }
  std::vector<Vote> votes = pooled(loaded_.query(descriptors, excluded, kMaxTwinDistance));
  const std::vector<Vote> own = pooled(twins.votes());
  votes.insert(votes.end(), own.begin(), own.end());
  std::ranges::stable_sort(votes, std::greater(), &Vote::count);
  return votes;
}

int PlaceIndex::comparisons(const Descriptor& descriptor) const {
  std::size_t count = 0;
  for (int tree = 0; tree < std::ssize(trees_); ++tree) {
    count += trees_[tree][leaf_of(tree, descriptor)].items.size();
  }
  return static_cast<int>(count);
}

}  // namespace holdfast
