#include "holdfast/map/core/map.hpp"

#include <gtest/gtest.h>

#include <set>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// Keyframes 0 and 1 in fragment 0, and 2 and 3 in fragment 1.
class TwoFragments : public ::testing::Test {
 protected:
  TwoFragments() {
    for (int i = 0; i < 4; ++i)
      ids_.push_back(map_.add_keyframe(i / 2, i, {random_.pose(1, 0.2)}).id);
  }

  LandmarkId seen_by(std::initializer_list<int> keyframes) {
    const LandmarkId id = map_.add_landmark({.host = ids_[*keyframes.begin()]});
    map_.set_position(id, {random_.visible_point(4, 6)});
    for (const int i : keyframes) map_.observe(ids_[i], id, {});
    return id;
  }

  AttachedPose attached(int keyframe, const Pose& camera_from_world) {
    return AttachedPose::to(ids_[keyframe], map_.placement(ids_[keyframe]), camera_from_world);
  }

  Random random_;
  Map map_;
  std::vector<KeyframeId> ids_;
};

Keyframe random_keyframe(int id, Random& random) {
  Keyframe keyframe{{}, KeyframeId{id}};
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

TEST_F(TwoFragments, KeepsCovisibilityCountsThroughAnyChange) {
  std::vector<LandmarkId> landmarks;
  for (int change = 0; change < 2000; ++change) {
    std::erase_if(landmarks, [&](LandmarkId id) { return !map_.contains(id); });
    while (landmarks.size() < 20) landmarks.push_back(seen_by({change % 4}));
    const LandmarkId one = landmarks[random_.bits() % 10];
    const KeyframeId keyframe = ids_[random_.bits() % 4];
    if (change % 13 == 0) {
      map_.merge_landmarks(one, landmarks[10 + random_.bits() % 10]);
    } else if (change % 17 == 0) {
      map_.remove_landmark(one);
    } else if (map_.observes(keyframe, one)) {
      map_.forget(keyframe, one);
    } else {
      map_.observe(keyframe, one, {});
    }
    std::vector<Vote> counted = map_.observers(map_.landmarks_of({&keyframe, 1}));
    std::erase_if(counted, [&](const Vote& vote) { return vote.keyframe == keyframe; });
    ASSERT_TRUE(
        std::ranges::equal(counted, map_.covisible(keyframe), [](const Vote& a, const Vote& b) {
          return a.keyframe == b.keyframe && a.count == b.count;
        }));
  }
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
  const Eigen::Vector3d before = pose * map_.position(landmark).position();
  const AttachedPose frame = attached(3, pose);
  map_.remove_keyframe(ids_[3], ids_[2]);
  map_.fuse_fragment(1, 0, {exp_rotation({0.3, 1, 0}), {5, 0, 1}, 2.5});
  EXPECT_EQ(map_.fragment_of(frame.reference), 0);
  EXPECT_EQ(map_.fragments().size(), 1);
  EXPECT_LT((map_.resolve(frame) * map_.position(landmark).position() - 2.5 * before).norm(), 1e-9);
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

TEST_F(TwoFragments, ALandmarkAtInfinityOnlyTurnsWithItsHost) {
  const LandmarkId landmark = seen_by({2, 3});
  map_.set_position(landmark, {Eigen::Vector3d::UnitZ(), 0});
  const Eigen::Matrix3d turn = exp_rotation({0.3, 1, 0});
  map_.fuse_fragment(1, 0, {turn, {5, 0, 1}, 2.5});
  EXPECT_EQ(map_.position(landmark).w, 0);
  EXPECT_LT((map_.position(landmark).xyz - turn.col(2)).norm(), 1e-9);
  EXPECT_FALSE(map_[landmark].has_finite_depth());
}

TEST_F(TwoFragments, ReusesLandmarkSlotsButNeverAnId) {
  std::set<LandmarkId> removed;
  for (int i = 0; i < 640; ++i) {
    const LandmarkId id = seen_by({0});
    EXPECT_TRUE(std::ranges::none_of(removed, [&](LandmarkId old) { return map_.contains(old); }));
    EXPECT_TRUE(removed.insert(id).second);
    map_.remove_landmark(id);
  }
  EXPECT_EQ(map_.landmark_slots(), 10);
}

TEST_F(TwoFragments, CompactingKeepsObservationsAndDescriptionsInStep) {
  const std::array landmarks{seen_by({0, 1}), seen_by({0, 1}), seen_by({0, 1})};
  map_[ids_[0]].observations[2].measurement.pixel.x() = 7;
  map_.describe(ids_[0], {{{}, 0, 0}, {{}, 0, 2}});
  map_.remove_landmark(landmarks[0]);
  map_.compact(ids_[0]);
  EXPECT_EQ(map_[ids_[0]].observations.size(), 2);
  EXPECT_EQ(map_[map_[landmarks[2]].observations.front()].pixel.x(), 7);
  EXPECT_EQ(map_[ids_[0]].descriptions[0].observation, -1);
  EXPECT_EQ(map_[ids_[0]].descriptions[1].observation, 1);
}

TEST_F(TwoFragments, RemovingAKeyframeKeepsTheSpanningTreeWhole) {
  const KeyframeId last = map_.add_keyframe(0, 4, {random_.pose(1, 0.2)}).id;
  map_[ids_[1]].parent = map_.link(ids_[1], map_.placement(ids_[1]), ids_[0]);
  map_[last].parent = map_.link(last, map_.placement(last), ids_[1]);
  const double turn = map_[ids_[1]].parent.turn + map_[last].parent.turn;
  map_.remove_keyframe(ids_[1], last);
  const PoseLink& link = map_[last].parent;
  EXPECT_EQ(link.other, ids_[0]);
  EXPECT_DOUBLE_EQ(link.turn, turn);
  EXPECT_LT(difference((map_.placement(ids_[0]) * link.other_from_own).inverse().camera_pose(),
                       map_[last].camera_from_world),
            1e-9);
}

TEST(PlaceIndex, StopsGrowingWhileKeyframesComeAndGo) {
  Random random;
  PlaceIndex index;
  std::deque<Keyframe> kept;
  std::size_t early_slots = 0;
  for (int id = 0; id < 600; ++id) {
    // Each stretch of the way has descriptors of its own kind, which need branches of their own.
    Random stretch(id / 20 + 1);
    const std::uint64_t fixed = stretch.bits() | stretch.bits();
    const std::uint64_t pattern = stretch.bits();
    kept.push_back(random_keyframe(id, random));
    for (Description& description : kept.back().descriptions) {
      for (std::uint64_t& word : description.descriptor) word = (word & ~fixed) | (pattern & fixed);
    }
    index.add(kept.back());
    if (kept.size() > 20) {
      index.remove(kept.front());
      kept.pop_front();
    }
    if (id == 100) early_slots = index.slots();
  }
  EXPECT_LT(index.slots(), 1.1 * early_slots);
  std::vector<Descriptor> last;
  for (const Description& one : kept.back().descriptions) last.push_back(one.descriptor);
  EXPECT_EQ(index.query(last, {}).at(0).count, 200);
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
