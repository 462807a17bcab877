#include "holdfast/map/recovery/correction.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

using Kind = Correction::Kind;

// A map of one lap and a bit round a ring of 4 m, whose odometry has drifted by 10 cm. Loops are
// injected, with no images behind them.
class Ring : public ::testing::TestWithParam<Sensor> {
 protected:
  static constexpr int kLap = 40;
  static constexpr int kKeyframes = kLap + 4;

  Ring() : sensor_({GetParam(), {LensModel::pinhole, 640, 480, 500, 500, 320, 240}}, {}) {
    const Similarity step{exp_rotation({0, radians(360.0 / kLap), 0}), {0, 0, 0.6}, 1};
    const Similarity drift{.translation = {0, 0.1 / kLap, 0}};
    Similarity truth;
    Similarity believed;
    for (int i = 0; i < kKeyframes; ++i) {
      truth_.push_back(truth);
      map_.add_keyframe(0, i, {believed.inverse().camera_pose()});
      if (i > 0) add_landmarks(id(i - 1), id(i));
      if (i > 1) carry_landmarks(id(i - 1), id(i));
      if (i > 0) map_[id(i)].parent = map_.link(id(i), believed, id(i - 1));
      truth = truth * step;
      believed = believed * step * drift;
    }
  }

  static KeyframeId id(int index) { return KeyframeId{index}; }

  void add_landmarks(KeyframeId first, KeyframeId second) {
    for (int i = 0; i < 30; ++i) {
      const LandmarkId landmark = map_.add_landmark({.host = second});
      map_.set_position(landmark,
                        map_.placement(second) * HomogeneousPoint{random_.visible_point(2, 4)});
      for (const KeyframeId keyframe : {first, second}) observe(keyframe, landmark);
    }
  }

  // Lets a third keyframe see the landmarks that `host` made, so that they carry the scale.
  void carry_landmarks(KeyframeId host, KeyframeId later) {
    for (const LandmarkId landmark : map_.landmarks_of({&host, 1})) {
      if (map_[landmark].host == host) observe(later, landmark);
    }
  }

  void observe(KeyframeId keyframe, LandmarkId landmark) {
    const HomogeneousPoint point = map_[keyframe].camera_from_world * map_.position(landmark);
    Measurement seen = random_.measure(point.xyz);
    seen.inverse_depth = static_cast<float>(point.inverse_depth());
    seen.depth_whitening = sensor_.is_metric() ? 200 : 0;
    map_.observe(keyframe, landmark, seen);
  }

  // Claims that a keyframe is seen from the place of the lap before, `too_high` metres off.
  Correction inject(int current, double too_high) {
    const int place = current - kLap;
    const Similarity claimed = map_.placement(id(place)) * truth_[place].inverse() *
                               Similarity{.translation = {0, too_high, 0}} * truth_[current];
    return correct(map_, sensor_,
                   {id(current), {id(place)}, claimed * map_.placement(id(current)).inverse()}, {});
  }

  // In height, which the ring's unknown scale in mono does not affect.
  [[nodiscard]] double worst_error() const {
    double worst = 0;
    for (int i = 0; i < kKeyframes; ++i) {
      worst = std::max(worst,
                       std::abs(map_.placement(id(i)).translation.y() - truth_[i].translation.y()));
    }
    return worst;
  }

  Random random_;
  SensorModel sensor_;
  Map map_;
  std::vector<Similarity> truth_;
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(, Ring, ::testing::Values(Sensor::mono, Sensor::rgbd));

TEST_P(Ring, ATrueLoopTakesOutTheDrift) {
  ASSERT_GT(worst_error(), 0.1);
  EXPECT_EQ(inject(kLap, 0).kind, Kind::loop_closed);
  EXPECT_LT(worst_error(), 0.03);
  EXPECT_EQ(map_.loops().size(), 1);
}

TEST_P(Ring, AJumpOfScaleIsAcceptedOnlyWhereNoLandmarkCarriedTheScale) {
  if (sensor_.is_metric()) return;
  constexpr int kTurn = 20;
  const auto zoomed = [&](int i) {
    const Similarity pivot = map_.placement(id(kTurn));
    return pivot * Similarity{.scale = 3} * pivot.inverse() * map_.placement(id(i));
  };
  for (int i = kKeyframes - 1; i >= kTurn; --i) {
    map_[id(i)].place(zoomed(i));
    if (i == kTurn) map_[id(i)].parent = map_.link(id(i), map_.placement(id(i)), id(i - 1));
  }
  EXPECT_EQ(inject(kLap, 0).kind, Kind::refused);
  const KeyframeId turn = id(kTurn);
  for (const LandmarkId landmark : map_.landmarks_of({&turn, 1})) {
    if (map_[landmark].host < turn) map_.forget(turn, landmark);
  }
  EXPECT_EQ(inject(kLap, 0).kind, Kind::loop_closed);
}

TEST_P(Ring, ALoopToAnotherFloorIsRefusedAndChangesNothing) {
  const double before = worst_error();
  EXPECT_EQ(inject(kLap, 3).kind, Kind::refused);
  EXPECT_EQ(worst_error(), before);
  EXPECT_TRUE(map_.loops().empty());
}

TEST_P(Ring, AFalseLoopCannotUndoATrueOne) {
  inject(kLap, 0);
  const double before = worst_error();
  EXPECT_EQ(inject(kLap + 2, 0.8).kind, Kind::refused);
  EXPECT_EQ(worst_error(), before);
}

TEST_P(Ring, AFalseLoopThatDriftCouldExplainIsTakenBackByATrueOne) {
  ASSERT_EQ(inject(kLap, 0.8).kind, Kind::loop_closed);
  ASSERT_GT(worst_error(), 0.7);
  const LandmarkId merged = map_[id(1)].observations.front().landmark;
  observe(id(kLap), merged);  // as merging across the false loop would

  const Correction done = inject(kLap + 2, 0);
  EXPECT_EQ(done.kind, Kind::loop_closed);
  EXPECT_EQ(done.taken_back.value().keyframe, id(kLap));
  EXPECT_LT(worst_error(), 0.03);
  EXPECT_EQ(map_.loops().size(), 1);
  EXPECT_FALSE(map_.observes(id(kLap), merged));
  EXPECT_TRUE(map_.observes(id(1), merged));
}

}  // namespace holdfast::testing
