#include "holdfast/map/place_index.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {
namespace {

constexpr std::size_t kLeafSize = 64;
constexpr int kMaxTwinDistance = 44;

}  // namespace

int PlaceIndex::leaf_of(int tree, const Descriptor& descriptor) const {
  const Tree& nodes = trees_[tree];
  int node = 0;
  while (nodes[node].bit >= 0) {
    node = nodes[node].first_child + static_cast<int>((descriptor[tree] >> nodes[node].bit) & 1U);
  }
  return node;
}

void PlaceIndex::split(int tree, int leaf) {
  Tree& nodes = trees_[tree];
  std::array<int, 64> balance{};
  for (const Entry& entry : nodes[leaf].entries) {
    for (int bit = 0; bit < 64; ++bit)
      balance[bit] += (entry.descriptor[tree] >> bit) & 1U ? 1 : -1;
  }
  const auto evenest = std::ranges::min_element(balance, {}, [](int b) { return std::abs(b); });
  if (std::abs(*evenest) == std::ssize(nodes[leaf].entries)) return;  // all alike

  const std::vector<Entry> entries = std::exchange(nodes[leaf].entries, {});
  nodes[leaf].bit = static_cast<int>(evenest - balance.begin());
  nodes[leaf].first_child = static_cast<int>(nodes.size());
  nodes.resize(nodes.size() + 2);
  for (const Entry& entry : entries)
    nodes[leaf_of(tree, entry.descriptor)].entries.push_back(entry);
}

void PlaceIndex::add(const Keyframe& keyframe) {
  for (int tree = 0; tree < std::ssize(trees_); ++tree) {
    for (const Description& description : keyframe.descriptions) {
      const int leaf = leaf_of(tree, description.descriptor);
      trees_[tree][leaf].entries.push_back({description.descriptor, keyframe.id});
      if (trees_[tree][leaf].entries.size() % kLeafSize == 0) split(tree, leaf);
    }
  }
}

void PlaceIndex::remove(const Keyframe& keyframe) {
  for (int tree = 0; tree < std::ssize(trees_); ++tree) {
    for (const Description& description : keyframe.descriptions) {
      std::erase_if(trees_[tree][leaf_of(tree, description.descriptor)].entries,
                    [&](const Entry& entry) { return entry.keyframe == keyframe.id; });
    }
  }
}

std::vector<Vote> PlaceIndex::query(std::span<const Descriptor> descriptors) const {
  Ballot ballot;
  std::vector<KeyframeId> voted;
  for (const Descriptor& descriptor : descriptors) {
    voted.clear();
    for (int tree = 0; tree < std::ssize(trees_); ++tree) {
      for (const Entry& entry : trees_[tree][leaf_of(tree, descriptor)].entries) {
        if (hamming_distance(descriptor, entry.descriptor) > kMaxTwinDistance ||
            std::ranges::find(voted, entry.keyframe) != voted.end()) {
          continue;
        }
        voted.push_back(entry.keyframe);
        ballot.cast(entry.keyframe);
      }
    }
  }
  return ballot.result();
}

int PlaceIndex::comparisons(const Descriptor& descriptor) const {
  std::size_t count = 0;
  for (int tree = 0; tree < std::ssize(trees_); ++tree) {
    count += trees_[tree][leaf_of(tree, descriptor)].entries.size();
  }
  return static_cast<int>(count);
}

}  // namespace holdfast
