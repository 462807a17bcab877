#include "holdfast/map/map.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// Keyframes 0 and 1 in fragment 0, and 2 and 3 in fragment 1.
class TwoFragments : public ::testing::Test {
 protected:
  TwoFragments() {
    for (int i = 0; i < 4; ++i)
      ids_.push_back(map_.add_keyframe(i / 2, i, random_.pose(1, 0.2)).id);
  }

  LandmarkId seen_by(std::initializer_list<int> keyframes) {
    const LandmarkId id = map_.add_landmark({.position = random_.visible_point(4, 6)});
    for (const int i : keyframes) map_.observe(ids_[i], id, {});
    return id;
  }

  AttachedPose attached(int keyframe, const Pose& camera_from_world) {
    return {ids_[keyframe], map_.placement(ids_[keyframe]).inverse() *
                                Similarity::from(camera_from_world.inverse())};
  }

  Random random_;
  Map map_;
  std::vector<KeyframeId> ids_;
};

Keyframe random_keyframe(int id, Random& random) {
  Keyframe keyframe{KeyframeId{id}};
  for (int i = 0; i < 200; ++i) {
    keyframe.descriptions.push_back(
        {{random.bits(), random.bits(), random.bits(), random.bits()}, 0, i});
  }
  return keyframe;
}

// Its descriptors with one bit in eight flipped.
std::vector<Descriptor> seen_again(const Keyframe& keyframe, Random& random) {
  std::vector<Descriptor> descriptors;
  for (Description description : keyframe.descriptions) {
    for (std::uint64_t& word : description.descriptor)
      word ^= random.bits() & random.bits() & random.bits();
    descriptors.push_back(description.descriptor);
  }
  return descriptors;
}

}  // namespace

TEST_F(TwoFragments, MergingKeepsOneObservationForEachKeyframe) {
  const LandmarkId kept = seen_by({0});
  const LandmarkId duplicate = seen_by({0, 1});
  map_.merge_landmarks(kept, duplicate);
  EXPECT_FALSE(map_.contains(duplicate));
  EXPECT_EQ(map_[kept].observations.size(), 2);
  EXPECT_EQ(map_.landmarks_of(ids_), std::vector{kept});
  EXPECT_EQ(map_.covisible(ids_[0]).at(0).count, 1);
}

TEST_F(TwoFragments, RemovingAKeyframeFreesWhatOnlyItSaw) {
  const LandmarkId own = seen_by({1});
  const LandmarkId shared = seen_by({0, 1});
  map_.remove_keyframe(ids_[1], ids_[0]);
  EXPECT_FALSE(map_.contains(own));
  EXPECT_EQ(map_[shared].observations.size(), 1);
  EXPECT_EQ(map_.heir_of(ids_[1]), ids_[0]);
}

TEST_F(TwoFragments, AFrameFollowsItsCulledKeyframeThroughAFusionWithScale) {
  const LandmarkId landmark = seen_by({2, 3});
  const Pose pose = random_.pose(1, 0.2);
  const Eigen::Vector3d before = pose * map_[landmark].position;
  const AttachedPose frame = attached(3, pose);
  map_.remove_keyframe(ids_[3], ids_[2]);
  map_.fuse_fragment(1, 0, {exp_rotation({0.3, 1, 0}), {5, 0, 1}, 2.5});
  EXPECT_EQ(map_.fragment_of(frame.reference), 0);
  EXPECT_EQ(map_.fragments().size(), 1);
  EXPECT_LT((map_.resolve(frame) * map_[landmark].position - 2.5 * before).norm(), 1e-9);
}

TEST_F(TwoFragments, ARemovedFragmentKeepsItsPosesAndLabel) {
  const LandmarkId landmark = seen_by({2, 3});
  const Pose pose = random_.pose(1, 0.2);
  const AttachedPose frame = attached(3, pose);
  map_.remove_fragment(1);
  EXPECT_FALSE(map_.contains(landmark));
  EXPECT_EQ(map_.fragment_of(frame.reference), 1);
  EXPECT_LT(difference(map_.resolve(frame), pose), 1e-9);
}

TEST(PlaceIndex, FindsThePlaceAtACostThatBarelyGrows) {
  Random random;
  PlaceIndex index;
  const Keyframe place = random_keyframe(0, random);
  index.add(place);
  const std::vector<Descriptor> query = seen_again(place, random);
  const auto cost = [&] {
    int comparisons = 0;
    for (const Descriptor& descriptor : query) comparisons += index.comparisons(descriptor);
    return comparisons;
  };
  for (int id = 1; id < 20; ++id) index.add(random_keyframe(10 * id, random));
  const int small_cost = cost();
  for (int id = 20; id < 400; ++id) index.add(random_keyframe(10 * id, random));
  EXPECT_LT(cost(), 2 * small_cost);

  const std::vector<Vote> votes = index.query(query, {});
  ASSERT_EQ(votes.size(), 1);
  EXPECT_EQ(votes[0].keyframe, place.id);
  EXPECT_GT(votes[0].count, 80);
  EXPECT_TRUE(index.query(query, {place.id}).empty());
  index.remove(place);
  EXPECT_TRUE(index.query(query, {}).empty());
}

}  // namespace holdfast::testing
