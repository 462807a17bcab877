#include "holdfast/map/core/packed_index.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast {
namespace {

TEST(PackedIndexTest, FindsTheKeyframeOfNoisyDescriptorsUnlessItIsExcluded) {
  testing::Random random;
  std::vector<Keyframe> keyframes(200);
  std::vector<const Keyframe*> all;
  for (Keyframe& keyframe : keyframes) {
    keyframe.id = KeyframeId{static_cast<int>(all.size())};
    // Every tenth is the same in all, as on a tiled floor.
    for (int i = 0; i < 100; ++i) {
      keyframe.descriptions.push_back(
          {i % 10 == 0 ? Descriptor{}
                       : Descriptor{random.bits(), random.bits(), random.bits(), random.bits()}});
    }
    all.push_back(&keyframe);
  }
  const PackedIndex index(all);
  std::vector<Descriptor> noisy;
  for (const Description& description : keyframes[77].descriptions) {
    Descriptor& one = noisy.emplace_back(description.descriptor);
    for (int flip = 0; flip < 25; ++flip) one[random.bits() % 4] ^= 1ULL << (random.bits() % 64);
  }
  const Vote best = index.query(noisy, {}, 50).at(0);
  EXPECT_EQ(best.keyframe, KeyframeId{77});
  EXPECT_GT(best.count, 70);
  for (const Vote& vote : index.query(noisy, std::array{KeyframeId{77}}, 50))
    EXPECT_LE(vote.count, 10);
}

}  // namespace
}  // namespace holdfast
